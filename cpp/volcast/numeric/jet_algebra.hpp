// Arithmetic on Jets by value. Each operation allocates, so this is for set-up, not for loops over
// observations.
#pragma once

#include "volcast/numeric/jet.hpp"

namespace volcast {

Jet as_jet(const Variable& parameter);
Jet as_jet(double constant);

Jet operator+(const Jet& a, const Jet& b);
Jet operator-(const Jet& a, const Jet& b);
Jet operator*(const Jet& a, const Jet& b);
Jet operator/(const Jet& a, const Jet& b);
Jet operator+(const Jet& a, double b);
Jet operator*(double a, const Jet& b);

Jet log(const Jet& x);
Jet exp(const Jet& x);
Jet sqrt(const Jet& x);
Jet log_gamma(const Jet& x);

}  // namespace volcast
