// Fitting and filtering, for programs that use the library.
#pragma once

#include "volcast/volatility/tasks/fit.hpp"
