#include "volcast/numeric/strip_program.hpp"

#include "volcast/numeric/elementary.hpp"

namespace volcast {
namespace {

using Instruction = StripProgram::Instruction;
using Operands = std::array<Lanes, 4>;

[[gnu::always_inline]] inline Lanes operate(Tape::Operation operation, const Operands& x) {
  using enum Tape::Operation;
  switch (operation) {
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
    default:
      return if_less(x[0], x[1], x[2], x[3]);
  }
}

template <Tape::Operation Kind, Index Count>
[[gnu::flatten]] void map_strip(const Instruction& instruction, Lanes* const* places) {
  std::array<const Lanes*, Count> in;
  unrolled<Count>([&](auto i) { in[i] = places[instruction.operands[i]]; });
  const Mask varying = instruction.varying;
  Lanes* const out = places[instruction.result];
  for (Index t = 0; t < kStrip; ++t) {
    Operands x;
    unrolled<Count>([&](auto i) { x[i] = *std::exchange(in[i], in[i] + contains(varying, i)); });
    out[t] = operate(Kind, x);
  }
}

/// A steady number, plus pairs of operands (factor, x), plus triples (factor, x, y). As much of the
/// strip as fits stays in registers until the sum is complete.
[[gnu::flatten]] void add_terms(const Instruction& instruction, Lanes* const* places) {
  constexpr Index kHeld = kLanes < 8 ? kStrip / 2 : kStrip;
  const Index* const singles_end = instruction.operands.data() + 1 + 2 * instruction.singles;
  const Index* const end = instruction.operands.data() + instruction.operands.size();
  for (Index first = 0; first < kStrip; first += kHeld) {
    const Index* term = instruction.operands.data();
    std::array<Lanes, kHeld> sums;
    const Lanes constant = *places[*term++];
    unrolled<kHeld>([&](auto t) { sums[t] = constant; });
    for (; term != singles_end; term += 2) {
      const Lanes factor = *places[term[0]];
      const Lanes* const x = places[term[1]] + first;
      unrolled<kHeld>([&](auto t) { sums[t] = multiply_add(factor, x[t], sums[t]); });
    }
    for (; term != end; term += 3) {
      const Lanes factor = *places[term[0]];
      const Lanes* const x = places[term[1]] + first;
      const Lanes* const y = places[term[2]] + first;
      unrolled<kHeld>([&](auto t) { sums[t] = multiply_add(factor * x[t], y[t], sums[t]); });
    }
    Lanes* const out = places[instruction.result] + first;
    unrolled<kHeld>([&](auto t) { out[t] = sums[t]; });
  }
}

/// After the first operand x come `Width` pairs (sum, y): each sum gains the dot product of x and
/// y.
template <Index Width>
[[gnu::flatten]] void add_dots(const Instruction& instruction, Lanes* const* places) {
  const Lanes* const x = places[instruction.operands[0]];
  std::array<const Lanes*, Width> y;
  std::array<Lanes, Width> even, odd;  // two chains hide the latency of addition
  unrolled<Width>([&](auto j) {
    y[j] = places[instruction.operands[2 + 2 * j]];
    even[j] = x[0] * y[j][0];
    odd[j] = x[1] * y[j][1];
  });
  for (Index t = 2; t < kStrip; t += 2) {
    unrolled<Width>([&](auto j) {
      even[j] = multiply_add(x[t], y[j][t], even[j]);
      odd[j] = multiply_add(x[t + 1], y[j][t + 1], odd[j]);
    });
  }
  unrolled<Width>([&](auto j) { *places[instruction.operands[1 + 2 * j]] += even[j] + odd[j]; });
}

Instruction::Kernel kernel_of(Tape::Operation operation) {
  using enum Tape::Operation;
  constexpr std::array kKernels{map_strip<inverse, 1>, map_strip<root, 1>, map_strip<log, 1>,
                                map_strip<exp, 1>, map_strip<choose, 4>};
  return kKernels[static_cast<Index>(operation) - static_cast<Index>(inverse)];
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

bool StripProgram::is_ready(const Symbol& x) const {
  return !tape_->varies(x) || tape_->is_given(x.id) || done_.contains(x.id);
}

[[gnu::cold]] void StripProgram::emit(Instruction instruction, std::span<const Symbol> operands) {
  for (const Symbol& x : operands) {
    if (!is_ready(x)) {
      compute(x, x.id);
      done_.insert(x.id);
    }
    const Index position = std::ssize(instruction.operands);
    if (tape_->varies(x) && position < kMaskBits) instruction.varying |= bit(position);
    instruction.operands.push_back(tape_->id_of(x));
  }
  instructions_.push_back(std::move(instruction));
}

[[gnu::cold]] void StripProgram::gather_terms(const Symbol& x, const Symbol& factor,
                                              std::vector<Term>& terms) {
  using enum Tape::Operation;
  Term term = tape_->varies(x) ? Term{factor, x, 1.0} : Term{factor * x, 1.0, 1.0};
  if (!is_ready(x) && (tape_->is_open(x, add) || tape_->is_open(x, multiply))) {
    const Symbol a = tape_->operand(x, 0);
    const Symbol b = tape_->operand(x, 1);
    if (tape_->is_open(x, add)) {
      gather_terms(a, factor, terms);
      return gather_terms(b, factor, terms);
    }
    if (!tape_->varies(a)) return gather_terms(b, factor * a, terms);
    term = {factor, a, b};
  }
  for (Term& like : terms) {
    if (like.x != term.x || like.y != term.y) continue;
    like.factor += term.factor;
    return;
  }
  terms.push_back(term);
}

[[gnu::cold]] void StripProgram::compute(const Symbol& x, Index result) {
  std::vector<Symbol> operands;
  if (!is_ready(x) && (*tape_)[x.id].operation > Tape::Operation::multiply) {
    const Tape::Entry entry = (*tape_)[x.id];
    for (const Index id : operands_of(entry)) operands.emplace_back(tape_, id);
    return emit({kernel_of(entry.operation), result}, operands);
  }
  std::vector<Term> terms{{0.0, 1.0, 1.0}};
  gather_terms(x, 1.0, terms);
  Instruction instruction{add_terms, result};
  operands.push_back(terms[0].factor);
  for (const bool single : {true, false}) {
    for (const Term& term : std::span(terms).subspan(1)) {
      if ((term.y == 1.0) != single) continue;
      operands.insert(operands.end(), {term.factor, term.x});
      single ? void(++instruction.singles) : operands.push_back(term.y);
    }
  }
  emit(instruction, operands);
}

void StripProgram::store(const Symbol& value, const Symbol& place) { compute(value, place.id); }

[[gnu::cold]] void StripProgram::add_up(std::span<const Symbol> formulas) {
  std::vector<bool> needed(tape_->size());
  for (const Symbol& formula : formulas) {
    if (formula.tape != nullptr) needed[formula.id] = true;
  }
  std::vector<std::array<Index, 2>> dots;  // each one's first operand, and itself
  for (Index id = tape_->size() - 1; id >= 0; --id) {
    const Tape::Entry& entry = (*tape_)[id];
    if (!needed[id]) continue;
    if (entry.operation == Tape::Operation::dot) {
      if (done_.insert(id).second) dots.push_back({entry.operands[0], id});
    } else {
      for (const Index operand : operands_of(entry)) needed[operand] = true;
    }
  }
  std::ranges::sort(dots);
  constexpr std::array kKernels{add_dots<1>, add_dots<2>, add_dots<3>, add_dots<4>};
  for (auto dot = dots.begin(); dot != dots.end();) {
    std::vector<Symbol> operands{{tape_, (*dot)[0]}};
    Index width = 0;
    for (; dot != dots.end() && (*dot)[0] == operands[0].id && width < 4; ++dot, ++width) {
      const Symbol sum(tape_, (*dot)[1]);
      operands.insert(operands.end(), {sum, tape_->operand(sum, 1)});
    }
    emit({kKernels[width - 1], operands[1].id}, operands);
  }
}

[[gnu::cold]] void StripProgram::call(std::function<void()> action) {
  instructions_.push_back({.result = std::ssize(actions_)});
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
    values.used_[instruction.result] = true;
    if (Index& id = instruction.result; is_temporary(id)) spare.push_back(id = place_of[id]);
    for (Index& id : instruction.operands) {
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
      actions_[instruction.result]();
    }
  }
}

}  // namespace volcast
