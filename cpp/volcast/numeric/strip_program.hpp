// Evaluates formulas from a tape, each operation on a whole strip of steps, so that choosing the
// operation costs little beside doing it.
#pragma once

#include <functional>
#include <unordered_set>

#include "volcast/numeric/lanes.hpp"
#include "volcast/numeric/symbol.hpp"

namespace volcast {

/// Where the values of a finished tape are.
class TapeValues {
 public:
  explicit TapeValues(const Tape& tape);

  /// A symbol that is the same at every step.
  Lanes& steady(const Symbol& x) { return steady_[x.id]; }
  Lanes steady_value(const Symbol& x) const {
    return x.tape == nullptr ? broadcast(x.constant) : steady_[x.id];
  }

  /// The current strip of a symbol whose value is given.
  Lanes*& strip(const Symbol& x) { return places_[x.id]; }

  /// Whether a program that has been linked reads or writes it.
  bool is_used(const Symbol& x) const { return used_[x.id]; }

  /// Works out the steady symbols from the pass's inputs and the sums so far.
  void evaluate_steady();
  void clear_sums();

 private:
  friend class StripProgram;

  const Tape* tape_;
  std::vector<Lanes> steady_;
  std::vector<Lanes*> places_;
  std::vector<bool> used_;
};

/// It is built by a run of orders, then linked to the values, then run once for each strip.
class StripProgram {
 public:
  explicit StripProgram(Tape& tape) : tape_(&tape) {}

  /// Writes `value` to the strip of the step input `place`.
  void store(const Symbol& value, const Symbol& place);

  /// Adds the strip to every sum over steps that these formulas need.
  void add_up(std::span<const Symbol> formulas);
  void call(std::function<void()> action);

  /// How many instructions there are so far; `run` can stop there.
  Index size() const { return std::ssize(instructions_); }

  void link(TapeValues& values);
  void run(Index count) const;
  void run() const { run(size()); }

  struct Instruction {
    using Kernel = void (*)(const Instruction&, Lanes* const* places);

    Kernel kernel = nullptr;  ///< null for a call
    Index result = 0;         ///< or the number of the call
    std::vector<Index> operands{};
    Mask varying = 0;   ///< which of the first operands are strips
    Index singles = 0;  ///< in a sum, the terms with one strip
  };

 private:
  /// factor x y, where the factor is steady and x or y may be one.
  struct Term {
    Symbol factor, x, y;
  };

  bool is_ready(const Symbol& x) const;
  void gather_terms(const Symbol& x, const Symbol& factor, std::vector<Term>& terms);
  void compute(const Symbol& x, Index result);
  void emit(Instruction instruction, std::span<const Symbol> operands);

  Tape* tape_;
  std::vector<Instruction> instructions_;
  std::vector<std::function<void()>> actions_;
  std::unordered_set<Index> done_;
  std::vector<Strip> scratch_;
  std::vector<Lanes*>* places_ = nullptr;
};

}  // namespace volcast
