// A fractional difference inside an equation, as its member `long_memory`. Written out lag by lag
// it would cost a thousand terms a step, so it brings its own derivatives. What is summed must not
// depend on the sum.
#pragma once

#include <functional>

#include "volcast/numeric/block_program.hpp"
#include "volcast/numeric/fractional_sum.hpp"
#include "volcast/numeric/taylor.hpp"
#include "volcast/volatility/model/equation.hpp"

namespace volcast {

template <class Number>
using Triple = std::array<Number, 3>;

template <class Number>
class LongMemory {
 public:
  explicit LongMemory(Index truncation) : sum_(truncation) {}

  /// Every past x is `level`.
  void start(const Lanes& d, const Lanes& level) {
    sum_.set_fraction(d);
    sum_.fill(0, level);
  }

  /// The FractionalSum, just after the push on the last truncation + 1 values of x.
  Lanes sum(const Lags<Lanes>& x) { return sum_.step<1>(0, x[0], x[1], x[x.size() - 1])[0]; }

  /// Three functions of three parameters that take a loop over every lag. `formula` is generic.
  Triple<Lanes> over_lags(Params<Lanes> at, auto formula) { return formula(at[0], at[1], at[2]); }

  std::span<Lanes> state() { return sum_.state(); }

 private:
  FractionalSum sum_;
};

/// Notes what the general likelihood has to supply.
template <>
class LongMemory<Symbol> {
 public:
  explicit LongMemory(Index lags) : truncation(lags) {}

  void start(const Symbol& d, const Symbol& /*level*/) { fraction = d; }

  Symbol sum(const Lags<Symbol>& x) {
    summed = x[0];
    Tape& tape = *fraction.tape;
    for (Symbol& order : orders) order = tape.step_input();
    for (Index k = 0; k < 2; ++k)
      tape.declare(orders[k], {{orders[k].id, 1.0}, {fraction.id, orders[k + 1]}});
    return orders[0];
  }

  Triple<Symbol> over_lags(Params<Symbol> at, auto formula) {
    formula_ = formula;
    Tape& tape = *at[0].tape;
    std::ranges::copy(at, arguments_.begin());
    for (Expansion& result : results_) {
      for (Symbol& input : result) input = tape.pass_input();
      for (Index row = 0; row <= 3; ++row) {
        Slopes slopes;
        for (Index j = 1; j <= 3; ++j)
          slopes.push_back({at[j - 1].id, result[packed(std::max(row, j), std::min(row, j))]});
        tape.declare(result[packed(row, 0)], slopes);
      }
    }
    return {results_[0][0], results_[1][0], results_[2][0]};
  }

  /// Fills in what `over_lags` promised.
  void evaluate_over_lags(TapeValues& values) const {
    const auto variable = [&](Index i) { return Taylor<3>(values.steady(arguments_[i]), i); };
    const Triple<Taylor<3>> found = formula_(variable(0), variable(1), variable(2));
    for (Index k = 0; k < 3; ++k) {
      values.steady(results_[k][0]) = found[k].value;
      for (Index i = 0; i < 3; ++i) {
        values.steady(results_[k][packed(i + 1, 0)]) = found[k].first[i];
        for (Index j = 0; j <= i; ++j)
          values.steady(results_[k][packed(i + 1, j + 1)]) = found[k].second[packed(i, j)];
      }
    }
  }

  Index truncation;
  Symbol fraction, summed;
  Triple<Symbol> orders;  ///< the sum and its derivatives in d

 private:
  /// A lower triangle whose first column is the value and the gradient, and the rest the Hessian.
  using Expansion = std::array<Symbol, packed(4, 0)>;

  std::function<Triple<Taylor<3>>(Taylor<3>, Taylor<3>, Taylor<3>)> formula_;
  Triple<Symbol> arguments_;
  Triple<Expansion> results_;
};

}  // namespace volcast
