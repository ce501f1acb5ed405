// Evaluates formulas from a tape, each operation on a whole block of steps, so that choosing the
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
  Lanes& steady(const Symbol& x) { return *slots_[x.id]; }
  Lanes steady_value(const Symbol& x) const {
    return x.tape == nullptr ? broadcast(x.constant) : *slots_[x.id];
  }

  /// Whether a program that has been linked reads or writes it.
  bool is_used(const Symbol& x) const { return place_of_[x.id] >= 0; }

  /// The current block of a symbol that is given and used. Every program must be linked first.
  Lanes*& block(const Symbol& x) { return places_[place_of_[x.id]]; }

  /// Works out the steady symbols from the pass's inputs and the sums so far.
  void evaluate_steady();
  void clear_sums();

 private:
  friend class BlockProgram;

  /// What the programs use is a small part of the tape, and is packed to stay in cache.
  Index place(Index id);

  const Tape* tape_;
  std::vector<Lanes> steady_;
  std::vector<Lanes*> slots_;  // in steady_, by symbol
  std::vector<Lanes*> places_;
  std::vector<Index> place_of_;  // by symbol; -1 if no program uses it
};

/// It is built by a run of orders, then linked to the values, then run once for each block.
class BlockProgram {
 public:
  explicit BlockProgram(Tape& tape) : tape_(&tape) {}

  /// Writes `value` to the block of the step input `place`.
  void store(const Symbol& value, const Symbol& place);

  /// Adds the block to every sum over steps that these formulas need.
  void add_up(std::span<const Symbol> formulas);
  void call(std::function<void()> action);

  /// How many instructions there are so far; `run` can stop there.
  Index size() const { return std::ssize(instructions_); }

  void link(TapeValues& values);
  void run(Index count) const;
  void run() const { run(size()); }

  using Place = std::uint32_t;

  /// Hands out an instruction's result, if it has one, and then its operands.
  struct Places {
    const Place* place;
    Lanes* const* table;

    Lanes* next() { return table[*place++]; }
  };

  struct Instruction {
    using Kernel = void (*)(Instruction, Places);

    Kernel kernel = nullptr;    ///< null for the next call
    Place places = 0;           ///< how many it has
    std::uint16_t singles = 0;  ///< in a sum, the terms with one block
    std::uint8_t varying = 0;   ///< in a map, which operands are blocks
    bool writes = false;        ///< it has a result
  };

 private:
  /// factor x y, where the factor is steady and x or y may be one.
  struct Term {
    Symbol factor, x, y;
  };

  bool is_ready(const Symbol& x) const;
  void gather_terms(const Symbol& x, const Symbol& factor, std::vector<Term>& terms);
  void compute(const Symbol& x, Index result);
  void emit(Instruction instruction, Index result, std::span<const Symbol> operands);

  Tape* tape_;
  std::vector<Instruction> instructions_;
  std::vector<Place> code_;  // their places, which until `link` are symbols
  std::vector<std::function<void()>> actions_;
  std::unordered_set<Index> done_;
  std::vector<Block> scratch_;
  std::vector<Lanes*>* places_ = nullptr;
};

}  // namespace volcast
