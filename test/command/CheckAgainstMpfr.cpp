// check WHICH LO HI FLOOR prints the largest relative error of generated() that
// it sees on [LO, HI], beyond the absolute error FLOOR. The macro FORMULA gives
// the exact value from Which and X.
#include <mpreal.h>

#include <random>

#ifndef FORMULA
#define FORMULA exp(X)
#endif

extern "C" void generated(double *Result, double X);

int main(int, char **Args) {
  mpfr::mpreal::set_default_prec(200);
  int Which = std::stoi(Args[1]);
  double Lo = std::stod(Args[2]), Hi = std::stod(Args[3]), Worst = 0;
  mpfr::mpreal Floor = Args[4];
  auto Try = [&](double In) {
    if (In < Lo || In > Hi)
      return;
    double Got;
    generated(&Got, In);
    mpfr::mpreal X = In, Exact = FORMULA;
    mpfr::mpreal Excess = abs(Got - Exact) - Floor;
    double Error = Excess <= 0 ? 0 : (Excess / abs(Exact)).toDouble();
    Worst = std::isnan(Error) ? INFINITY : std::max(Worst, Error);
  };
  std::mt19937_64 Random(1);
  for (int I = 0; I < 5000; ++I)
    Try(std::uniform_real_distribution(Lo, Hi)(Random));
  // Relative errors peak at the ends and beside the zeros.
  for (double Point : {Lo, Hi, 0.0, 1.0, M_LN2, M_PI_2, M_PI})
    for (double Step = 1; Step > 0; Step /= Step > 1e-20 ? 2 : 1e10)
      for (double In : {Point - Step, Point + Step})
        Try(In);
  std::printf("%.17g\n", Worst);
}
