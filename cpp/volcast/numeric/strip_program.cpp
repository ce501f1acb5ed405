#include "volcast/numeric/strip_program.hpp"

#include "volcast/numeric/elementary.hpp"

namespace volcast {
namespace {

using Instruction = StripProgram::Instruction;
using Operands = std::array<Lanes, 4>;

/// The tape's operations keep their numbers. The first two are never computed, and make room.
constexpr auto kCopy = Tape::Operation::input;
constexpr auto kMultiplyAdd = Tape::Operation::constant;

[[gnu::always_inline]] inline Lanes operate(Tape::Operation operation, const Operands& x) {
  using enum Tape::Operation;
  switch (operation) {
    case kMultiplyAdd:
      return multiply_add(x[0], x[1], x[2]);
    case add:
      return x[0] + x[1];
    case multiply:
      return x[0] * x[1];
    case inverse:
      return x[0].inverse();
    case root:
      return x[0].sqrt();
    case log:
      return logarithm(x[0]);
    case exp:
      return exponential(x[0]);
    case choose:
      return if_less(x[0], x[1], x[2], x[3]);
    default:
      return x[0];
  }
}

template <Tape::Operation Kind, Index Count>
[[gnu::flatten]] void map_strip(const Instruction& instruction, Lanes* const* places) {
  std::array<const Lanes*, Count> in;
  const auto strides = instruction.strides;
  unrolled<Count>([&](auto i) { in[i] = places[instruction.operands[i]]; });
  Lanes* const out = places[instruction.results[0]];
#pragma GCC unroll 4
  for (Index t = 0; t < kStrip; ++t) {
    Operands x;
    unrolled<Count>([&](auto i) { x[i] = *std::exchange(in[i], in[i] + strides[i]); });
    out[t] = operate(Kind, x);
  }
}

/// The dot products of the first operand with each of `Width` more.
template <Index Width>
[[gnu::flatten]] void add_dots(const Instruction& instruction, Lanes* const* places) {
  const Lanes* const x = places[instruction.operands[0]];
  std::array<const Lanes*, Width> y;
  std::array<Lanes, Width> even, odd;  // two chains hide the latency of addition
  unrolled<Width>([&](auto j) {
    y[j] = places[instruction.operands[1 + j]];
    even[j] = x[0] * y[j][0];
    odd[j] = x[1] * y[j][1];
  });
  for (Index t = 2; t < kStrip; t += 2) {
    unrolled<Width>([&](auto j) {
      even[j] = multiply_add(x[t], y[j][t], even[j]);
      odd[j] = multiply_add(x[t + 1], y[j][t + 1], odd[j]);
    });
  }
  unrolled<Width>([&](auto j) { *places[instruction.results[j]] += even[j] + odd[j]; });
}

Instruction::Kernel kernel_of(Tape::Operation operation) {
  using enum Tape::Operation;
  constexpr std::array kKernels{
      map_strip<kCopy, 1>,    map_strip<kMultiplyAdd, 3>, map_strip<add, 2>,
      map_strip<multiply, 2>, map_strip<inverse, 1>,      map_strip<root, 1>,
      map_strip<log, 1>,      map_strip<exp, 1>,          map_strip<choose, 4>};
  return kKernels[static_cast<Index>(operation)];
}

std::span<const Index> operands_of(const Tape::Entry& entry) {
  return {entry.operands.begin(), std::ranges::find(entry.operands, -1)};
}

}  // namespace

[[gnu::cold]] TapeValues::TapeValues(const Tape& tape)
    : tape_(&tape), steady_(tape.size()), used_(tape.size()) {
  for (Index id = 0; id < tape.size(); ++id) {
    steady_[id] = broadcast(tape[id].constant);
    places_.push_back(&steady_[id]);
  }
}

void TapeValues::evaluate_steady() {
  for (Index id = 0; id < tape_->size(); ++id) {
    const Tape::Entry& entry = (*tape_)[id];
    if (entry.varies || entry.operands[0] < 0 || entry.operation == Tape::Operation::dot) continue;
    Operands x;
    for (Index i = 0; i < std::ssize(x); ++i) x[i] = steady_[std::max<Index>(entry.operands[i], 0)];
    steady_[id] = operate(entry.operation, x);
  }
}

void TapeValues::clear_sums() {
  for (Index id = 0; id < tape_->size(); ++id) {
    if ((*tape_)[id].operation == Tape::Operation::dot) steady_[id].setZero();
  }
}

bool StripProgram::is_ready(Index id) const {
  return !(*tape_)[id].varies || tape_->is_given(id) || done_[id];
}

[[gnu::cold]] void StripProgram::prepare(Index id) {
  if (is_ready(id)) return;
  compute(id, id);
  done_[id] = true;
}

[[gnu::cold]] void StripProgram::emit(Instruction instruction, std::span<const Index> operands) {
  for (const Index id : operands) {
    prepare(id);
    instruction.strides[instruction.count] = (*tape_)[id].varies ? 1 : 0;
    instruction.operands[instruction.count++] = id;
  }
  instructions_.push_back(instruction);
}

[[gnu::cold]] void StripProgram::compute(Index id, Index result) {
  const Tape::Entry& entry = (*tape_)[id];
  if (is_ready(id)) return emit({.kernel = kernel_of(kCopy), .results = {result}}, {&id, 1});
  for (Index side = 1; entry.operation == Tape::Operation::add && side >= 0; --side) {
    const Tape::Entry& term = (*tape_)[entry.operands[side]];
    if (term.operation != Tape::Operation::multiply || is_ready(entry.operands[side])) continue;
    return emit({.kernel = kernel_of(kMultiplyAdd), .results = {result}},
                std::array{term.operands[0], term.operands[1], entry.operands[1 - side]});
  }
  emit({.kernel = kernel_of(entry.operation), .results = {result}}, operands_of(entry));
}

[[gnu::cold]] void StripProgram::store(const Symbol& value, const Symbol& place) {
  const Index id = tape_->id_of(value);
  done_.resize(tape_->size());
  compute(id, place.id);
}

[[gnu::cold]] void StripProgram::add_up(std::span<const Symbol> formulas) {
  done_.resize(tape_->size());
  std::vector<bool> needed(tape_->size());
  for (const Symbol& formula : formulas) {
    if (formula.tape != nullptr) needed[formula.id] = true;
  }
  std::vector<std::array<Index, 2>> dots;  // each one's first operand, and itself
  for (Index id = tape_->size() - 1; id >= 0; --id) {
    const Tape::Entry& entry = (*tape_)[id];
    if (!needed[id] || done_[id]) continue;
    if (entry.operation == Tape::Operation::dot) {
      dots.push_back({entry.operands[0], id});
      done_[id] = true;
    } else {
      for (const Index operand : operands_of(entry)) needed[operand] = true;
    }
  }
  std::ranges::sort(dots);
  constexpr std::array kKernels{add_dots<1>, add_dots<2>, add_dots<3>, add_dots<4>};
  for (auto dot = dots.begin(); dot != dots.end();) {
    Instruction instruction;
    std::vector<Index> operands{(*dot)[0]};
    for (; dot != dots.end() && (*dot)[0] == operands[0] && operands.size() < kMostOperands;
         ++dot) {
      instruction.results[operands.size() - 1] = (*dot)[1];
      operands.push_back((*tape_)[(*dot)[1]].operands[1]);
    }
    instruction.kernel = kKernels[operands.size() - 2];
    emit(instruction, operands);
  }
}

[[gnu::cold]] void StripProgram::call(std::function<void()> action) {
  instructions_.push_back({.results = {std::ssize(actions_)}});
  actions_.push_back(std::move(action));
}

/// A temporary's strip is free again after its last use, which keeps the strips in cache.
[[gnu::cold]] void StripProgram::link(TapeValues& values) {
  places_ = &values.places_;
  const auto is_temporary = [&](Index id) { return (*tape_)[id].varies && !tape_->is_given(id); };
  const Index first = std::ssize(*places_);
  std::vector<Index> place_of(tape_->size(), -1);
  std::vector<Index> spare;
  Index used = 0;
  for (Index i = size() - 1; i >= 0; --i) {
    Instruction& instruction = instructions_[i];
    if (instruction.kernel == nullptr) continue;
    values.used_[instruction.results[0]] = true;
    if (Index& id = instruction.results[0]; is_temporary(id)) spare.push_back(id = place_of[id]);
    for (Index& id : std::span(instruction.operands).first(instruction.count)) {
      values.used_[id] = true;
      if (!is_temporary(id)) continue;
      if (place_of[id] < 0) {
        if (spare.empty()) spare.push_back(first + used++);
        place_of[id] = spare.back();
        spare.pop_back();
      }
      id = place_of[id];
    }
  }
  scratch_.resize(used);
  for (Strip& strip : scratch_) places_->push_back(strip.data());
}

void StripProgram::run(Index count) const {
  Lanes* const* const places = places_->data();
  for (const Instruction& instruction : std::span(instructions_).first(count)) {
    if (instruction.kernel != nullptr) {
      instruction.kernel(instruction, places);
    } else {
      actions_[instruction.results[0]]();
    }
  }
}

}  // namespace volcast
