// Changes the exposure of a picture with stb. It decodes the picture to linear
// light, darkens its corners, and encodes it through the Radiance format.
#include "Support.h"

#define STB_IMAGE_IMPLEMENTATION
#define STB_IMAGE_WRITE_IMPLEMENTATION
#define STB_IMAGE_STATIC
#define STB_IMAGE_WRITE_STATIC
#define STBI_ONLY_HDR
#define STBI_ONLY_TGA
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>

#include <cmath>
#include <vector>

using Bytes = std::vector<unsigned char>;

static void append(void *File, void *Data, int Size) {
  Bytes &To = *static_cast<Bytes *>(File);
  auto *From = static_cast<unsigned char *>(Data);
  To.insert(To.end(), From, From + Size);
}

int main() {
  int Width = 160, Height = 120, Channels = 3;
  Uniform<float> Random(5);
  Bytes Pixels(Width * Height * Channels), Original;
  for (size_t I = 0; I < Pixels.size(); ++I)
    Pixels[I] = int(I / 3 % Width + I % 3 * 20 + Random(0, 40));
  stbi_write_tga_with_rle = 0;
  stbi_write_tga_to_func(append, &Original, Width, Height, 3, Pixels.data());

  double Light = 0, Level = 0;
  for (float Stops = -1.5f; Stops < 1.6f; Stops += 0.0625f) {
    lap();
    float *Linear = stbi_loadf_from_memory(Original.data(), Original.size(),
                                           &Width, &Height, &Channels, 3);
    lap();
    for (int Y = 0; Y < Height; ++Y)
      for (int X = 0; X < Width; ++X) {
        float Radius = std::hypot(X - Width / 2.0f, Y - Height / 2.0f) / Width;
        float Gain = std::exp2(Stops - 2 * Radius * Radius);
        float *Pixel = Linear + 3 * (Y * Width + X);
        for (int C = 0; C < 3; ++C)
          Pixel[C] = 1 - std::exp(-Gain * Pixel[C]);
        Light += Pixel[1];
      }
    lap();
    Bytes Radiance;
    stbi_write_hdr_to_func(append, &Radiance, Width, Height, 3, Linear);
    lap();
    stbi_uc *Shown = stbi_load_from_memory(Radiance.data(), Radiance.size(),
                                           &Width, &Height, &Channels, 3);
    long Sum = 0;
    for (size_t I = 0; I < Pixels.size(); ++I)
      Sum += Shown[I];
    Level += Sum;
    stbi_image_free(Shown);
    stbi_image_free(Linear);
  }
  report("light", Light);
  report("level", Level);
}
