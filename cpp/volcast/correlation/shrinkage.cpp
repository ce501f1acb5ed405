// Ledoit and Wolf's (2022) quadratic-inverse shrinkage. It keeps the eigenvectors, and smooths the
// eigenvalues' reciprocals with a Cauchy kernel.
#include "volcast/correlation/shrinkage.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace volcast {

Point shrunk_eigenvalues(Series eigenvalues, Index days) {
  const Index size = std::ssize(eigenvalues);
  const Index null = std::max<Index>(size - days, 0);
  const auto count = static_cast<double>(size - null);
  const double c = static_cast<double>(size) / static_cast<double>(days);
  const double width = std::pow(std::min(c * c, 1.0 / (c * c)) / static_cast<double>(size), 0.35);
  Point inverses;
  for (const double value : eigenvalues.subspan(null))
    inverses.push_back(1.0 / std::max(value, 1e-12 * eigenvalues.back()));

  Point shrunk(null, count / ((c - 1.0) * std::accumulate(inverses.begin(), inverses.end(), 0.0)));
  for (const double own : inverses) {
    double real = 0.0;
    double imaginary = 0.0;
    for (const double other : inverses) {
      const double gap = other - own;
      const double kernel = other / (gap * gap + width * width * other * other) / count;
      real += kernel * gap;
      imaginary += kernel * width * other;
    }
    const double modulus = real * real + imaginary * imaginary;
    const double factor =
        null > 0 ? modulus : (1.0 - c) * (1.0 - c + 2.0 * c * real) + c * c * modulus;
    shrunk.push_back(1.0 / (own * factor));
  }
  return shrunk;
}

}  // namespace volcast
