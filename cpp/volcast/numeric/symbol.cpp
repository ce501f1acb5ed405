#include "volcast/numeric/symbol.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

namespace volcast {
namespace {

using Operation = Tape::Operation;

Symbol recorded(Operation operation, std::initializer_list<Symbol> operands) {
  Tape* tape = nullptr;
  for (const Symbol& operand : operands) tape = tape != nullptr ? tape : operand.tape;
  return tape->record(operation, operands);
}

bool is_varying(const Symbol& x) { return x.tape != nullptr && x.tape->varies(x); }

/// x as a factor that is the same at every step, times the rest.
std::pair<Symbol, Symbol> split_factor(const Symbol& x) {
  if (!is_varying(x)) return {x, 1.0};
  if (x.tape->is_open(x, Operation::multiply) && !is_varying(x.tape->operand(x, 0)))
    return {x.tape->operand(x, 0), x.tape->operand(x, 1)};
  return {1.0, x};
}

Symbol plain_product(const Symbol& a, const Symbol& b) {
  if (a.tape == nullptr && b.tape == nullptr) return a.constant * b.constant;
  if (a == 0.0 || b == 0.0) return 0.0;
  if (a == 1.0 || b == 1.0) return a == 1.0 ? b : a;
  const bool in_order = std::pair(is_varying(a), a.id) < std::pair(is_varying(b), b.id);
  return recorded(Operation::multiply, {in_order ? a : b, in_order ? b : a});
}

/// Calls `join` on the two slopes in each argument that either list has.
template <class Join>
Slopes merged(const Slopes& a, const Slopes& b, Join join) {
  Slopes both;
  for (auto i = a.begin(), j = b.begin(); i != a.end() || j != b.end();) {
    const bool in_a = j == b.end() || (i != a.end() && i->argument <= j->argument);
    const bool in_b = i == a.end() || (j != b.end() && j->argument <= i->argument);
    const Index argument = in_a ? i->argument : j->argument;
    const Symbol left = in_a ? (i++)->value : 0.0;
    const Symbol right = in_b ? (j++)->value : 0.0;
    if (const Symbol slope = join(left, right); slope != 0.0) both.push_back({argument, slope});
  }
  return both;
}

}  // namespace

[[gnu::noinline]] Symbol operator+(const Symbol& a, const Symbol& b) {
  if (a.tape == nullptr && b.tape == nullptr) return a.constant + b.constant;
  if (a == 0.0 || b == 0.0) return a == 0.0 ? b : a;
  if (a == b) return 2.0 * a;
  return recorded(Operation::add, {a.id < b.id ? a : b, a.id < b.id ? b : a});
}

/// Steady factors are gathered in front, where they cost one product a step, or none in a sum.
[[gnu::noinline]] Symbol operator*(const Symbol& a, const Symbol& b) {
  const auto [a_factor, a_rest] = split_factor(a);
  const auto [b_factor, b_rest] = split_factor(b);
  return plain_product(plain_product(a_factor, b_factor), plain_product(a_rest, b_rest));
}

[[gnu::noinline]] Symbol operator-(const Symbol& a, const Symbol& b) { return a + -b; }
[[gnu::noinline]] Symbol operator/(const Symbol& a, const Symbol& b) { return a * b.inverse(); }

[[gnu::noinline]] Symbol if_less(const Symbol& left, const Symbol& right, const Symbol& then,
                                 const Symbol& otherwise) {
  if (then == otherwise) return then;
  if (left.tape == nullptr && right.tape == nullptr)
    return left.constant < right.constant ? then : otherwise;
  return recorded(Operation::choose, {left, right, then, otherwise});
}

[[gnu::noinline]] Symbol logarithm(const Symbol& x) {
  return x.tape == nullptr ? std::log(x.constant) : recorded(Operation::log, {x});
}

[[gnu::noinline]] Symbol exponential(const Symbol& x) {
  return x.tape == nullptr ? std::exp(x.constant) : recorded(Operation::exp, {x});
}

[[gnu::noinline]] Symbol Symbol::inverse() const {
  return tape == nullptr ? 1.0 / constant : recorded(Operation::inverse, {*this});
}

[[gnu::noinline]] Symbol Symbol::sqrt() const {
  return tape == nullptr ? std::sqrt(constant) : recorded(Operation::root, {*this});
}

Symbol Symbol::operator-() const { return -1.0 * *this; }
Symbol& Symbol::operator+=(const Symbol& other) { return *this = *this + other; }
Symbol Symbol::square() const { return *this * *this; }
Symbol Symbol::abs() const { return *this * if_less(*this, 0.0, -1.0, 1.0); }
Symbol Symbol::min(const Symbol& other) const { return if_less(other, *this, other, *this); }
Symbol Symbol::max(const Symbol& other) const { return if_less(*this, other, other, *this); }

std::size_t Tape::Hash::operator()(const Entry& entry) const {
  auto hash = std::bit_cast<std::uint64_t>(entry.constant) + static_cast<int>(entry.operation);
  for (const Index id : entry.operands) hash = (hash + id) * 0x9E3779B97F4A7C15;
  return hash;
}

Index Tape::find_or_add(const Entry& entry) {
  const auto [found, is_new] = positions_.try_emplace(entry, size());
  if (is_new) {
    entries_.push_back(entry);
    notes_.emplace_back();
  }
  return found->second;
}

Symbol Tape::input(bool varies) {
  entries_.push_back({.operation = Operation::input, .varies = varies});
  notes_.push_back({Slopes(), true});
  return {this, size() - 1};
}

Index Tape::id_of(const Symbol& x) {
  if (x.tape != nullptr) return x.id;
  return find_or_add({.operation = Operation::constant, .constant = x.constant});
}

Symbol Tape::record(Operation operation, std::initializer_list<Symbol> operands) {
  Entry entry{operation};
  Index count = 0;
  for (const Symbol& x : operands) {
    entry.operands[count++] = id_of(x);
    entry.varies = entry.varies || (varies(x) && operation != Operation::dot);
  }
  return {this, find_or_add(entry)};
}

Symbol Tape::operand(const Symbol& x, Index position) {
  const Index id = entries_[x.id].operands[position];
  if (id < 0) return 0.0;
  return entries_[id].operation == Operation::constant ? entries_[id].constant : Symbol(this, id);
}

bool Tape::is_open(const Symbol& x, Operation operation) const {
  return x.tape != nullptr && entries_[x.id].operation == operation && !is_given(x.id);
}

void Tape::declare(const Symbol& x, Slopes slopes) {
  std::ranges::sort(slopes, {}, &Slope::argument);
  notes_[x.id] = {std::move(slopes), true};
}

const Slopes& Tape::slopes(const Symbol& x) {
  static const Slopes kNone;
  if (x.tape == nullptr) return kNone;
  std::optional<Slopes>& known = notes_[x.id].slopes;
  return known ? *known : known.emplace(slopes_of_formula(x));
}

[[gnu::cold]] Slopes Tape::slopes_of_formula(const Symbol& x) {
  const Operation operation = entries_[x.id].operation;
  const Symbol a = operand(x, 0);
  const Symbol b = operand(x, 1);
  const Symbol first = operation == Operation::choose ? operand(x, 2) : a;
  const Symbol second = operation == Operation::choose ? operand(x, 3) : b;
  return merged(slopes(first), slopes(second), [&](const Symbol& da, const Symbol& db) -> Symbol {
    switch (operation) {
      case Operation::add:
        return da + db;
      case Operation::multiply:
        return da * b + a * db;
      case Operation::inverse:
        return -(da * x) * x;  // in this order a zero slope stays zero where x^2 overflows
      case Operation::root:
        return 0.5 * da / x;
      case Operation::log:
        return da / a;
      case Operation::exp:
        return da * x;
      default:
        return if_less(a, b, da, db);
    }
  });
}

Symbol Tape::sum_over_steps(const Symbol& x, const Symbol& one) {
  if (x == 0.0) return x;
  const auto [factor, rest] = split_factor(x);
  if (is_open(rest, Operation::add)) {
    const Symbol first = sum_over_steps(operand(rest, 0), one);
    return factor * (first + sum_over_steps(operand(rest, 1), one));
  }
  if (is_open(rest, Operation::multiply))
    return factor * record(Operation::dot, {operand(rest, 1), operand(rest, 0)});
  return factor * record(Operation::dot, {one, rest == 1.0 ? one : rest});
}

}  // namespace volcast
