// A number that remembers how it was computed. Running a formula once on symbols writes it on a
// tape, where it can be differentiated; a BlockProgram then evaluates the results.
//
// Symbol has the arithmetic of Lanes under the same names, so one template serves for both.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <unordered_map>

#include "volcast/numeric/types.hpp"

namespace volcast {

class Tape;

struct Symbol {
  Tape* tape = nullptr;  ///< null for a constant, which needs none
  Index id = -1;
  double constant = 0.0;

  Symbol() = default;
  Symbol(double value) : constant(value) {}  // implicit, so that formulas can hold plain numbers
  Symbol(Tape* owner, Index position) : tape(owner), id(position) {}

  static Symbol Constant(double value) { return value; }
  static Symbol Zero() { return 0.0; }
  static Symbol Ones() { return 1.0; }

  /// The same formula, not merely the same value.
  bool operator==(const Symbol& other) const = default;

  Symbol operator-() const;
  Symbol& operator+=(const Symbol& other);
  Symbol square() const;
  Symbol inverse() const;
  Symbol abs() const;
  Symbol sqrt() const;
  Symbol min(const Symbol& other) const;
  Symbol max(const Symbol& other) const;
};

Symbol operator+(const Symbol& a, const Symbol& b);
Symbol operator-(const Symbol& a, const Symbol& b);
Symbol operator*(const Symbol& a, const Symbol& b);
Symbol operator/(const Symbol& a, const Symbol& b);
Symbol if_less(const Symbol& left, const Symbol& right, const Symbol& then,
               const Symbol& otherwise);
Symbol logarithm(const Symbol& x);
Symbol exponential(const Symbol& x);
inline Symbol exponential_in_range(const Symbol& x) { return exponential(x); }
inline Symbol raised(const Symbol& x, const Symbol& y) { return exponential(y * logarithm(x)); }

/// A formula's derivative in one of its arguments.
struct Slope {
  Index argument;  ///< a symbol's id
  Symbol value;
};

/// Those that are not zero, by rising argument.
using Slopes = std::vector<Slope>;

/// Equal formulas share an entry, and an entry comes after its operands.
class Tape {
 public:
  enum class Operation : std::uint8_t {
    input,
    constant,
    add,
    multiply,
    inverse,
    root,
    log,
    exp,
    choose,  ///< if_less
    dot,     ///< the sum over all steps of a product
  };

  struct Entry {
    Operation operation;
    std::array<Index, 4> operands{-1, -1, -1, -1};
    double constant = 0.0;
    bool varies = false;  ///< from step to step

    bool operator==(const Entry& other) const = default;
  };

  Tape() = default;
  Tape(const Tape&) = delete;  // its symbols point to it
  Tape& operator=(const Tape&) = delete;

  Index size() const { return std::ssize(entries_); }
  const Entry& operator[](Index id) const { return entries_[id]; }

  /// Inputs have no derivatives until they are declared or made arguments.
  Symbol step_input() { return input(true); }
  Symbol pass_input() { return input(false); }

  /// From now on derivatives stop at this symbol, and its value is taken as given.
  void make_argument(const Symbol& x) { declare(x, {{x.id, 1.0}}); }
  void declare(const Symbol& x, Slopes slopes);

  /// Its value is given, and later formulas need not look inside it.
  void make_given(const Symbol& x) { notes_[x.id].is_given = true; }
  bool is_given(Index id) const { return notes_[id].is_given; }

  /// The derivatives in the arguments.
  const Slopes& slopes(const Symbol& x);

  /// The same by the symbol's own formula, even if it is an argument itself.
  Slopes slopes_of_formula(const Symbol& x);

  /// The sum over all steps. `one` is a step input that is always one.
  Symbol sum_over_steps(const Symbol& x, const Symbol& one);

  /// Whether it is an `operation` whose operands may be used in its place.
  bool is_open(const Symbol& x, Operation operation) const;
  bool varies(const Symbol& x) const { return x.tape != nullptr && entries_[x.id].varies; }
  Symbol operand(const Symbol& x, Index position);

  Index id_of(const Symbol& x);
  Symbol record(Operation operation, std::initializer_list<Symbol> operands);

 private:
  struct Note {
    std::optional<Slopes> slopes;
    bool is_given = false;
  };

  struct Hash {
    std::size_t operator()(const Entry& entry) const;
  };

  Symbol input(bool varies);
  Index find_or_add(const Entry& entry);

  std::vector<Entry> entries_;
  std::deque<Note> notes_;  // a deque, so that slopes stay in place as it grows
  std::unordered_map<Entry, Index, Hash> positions_;
};

}  // namespace volcast
