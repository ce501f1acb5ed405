// Forecasts and simulation, for programs that use the library.
#pragma once

#include "volcast/volatility/tasks/forecast.hpp"
