// RUN: %snug-run -march=native | FileCheck %s --implicit-check-not=warning
// CHECK: price_options: price: approximated
#include "check.h"

#include <black_scholes.c>

int main(void) {
  static struct Option options[3001];
  REPEAT(3001) {
    options[Run] = (struct Option){draw(40, 110),        draw(40, 110),
                                   draw(0.021, 0.099),   draw(0.051, 0.649),
                                   draw(0.051, 1),       Run % 3};
  }
  price_options(options, 3001);
  REPEAT(3001) EXPECT(options[Run].price, 1e-4);
}
