#include "volcast/numeric/block_program.hpp"

#include "volcast/numeric/elementary.hpp"

namespace volcast {
namespace {

using Instruction = BlockProgram::Instruction;
using Place = BlockProgram::Place;
using Places = BlockProgram::Places;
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
[[gnu::flatten]] void map_block(Instruction instruction, Places places) {
  Lanes* const out = places.next();
  std::array<const Lanes*, Count> in;
  unrolled<Count>([&](auto i) { in[i] = places.next(); });
  const Mask varying = instruction.varying;
  for (Index t = 0; t < kBlock; ++t) {
    Operands x;
    unrolled<Count>([&](auto i) { x[i] = *std::exchange(in[i], in[i] + contains(varying, i)); });
    out[t] = operate(Kind, x);
  }
}

/// A steady number, plus pairs of operands (factor, x), plus triples (factor, x, y). As much of the
/// block as fits stays in registers until the sum is complete.
[[gnu::flatten]] void add_terms(Instruction instruction, Places places) {
  constexpr Index kHeld = kLanes < 8 ? 8 : 16;
  const Place* const end = places.place + instruction.places;
  Lanes* const out = places.next();
  const Lanes constant = *places.next();
  for (Index first = 0; first < kBlock; first += kHeld) {
    Places term = places;
    std::array<Lanes, kHeld> sums;
    unrolled<kHeld>([&](auto t) { sums[t] = constant; });
    for (Index i = 0; i < instruction.singles; ++i) {
      const Lanes factor = *term.next();
      const Lanes* const x = term.next() + first;
      unrolled<kHeld>([&](auto t) { sums[t] = multiply_add(factor, x[t], sums[t]); });
    }
    while (term.place != end) {
      const Lanes factor = *term.next();
      const Lanes* const x = term.next() + first;
      const Lanes* const y = term.next() + first;
      unrolled<kHeld>([&](auto t) { sums[t] = multiply_add(factor * x[t], y[t], sums[t]); });
    }
    unrolled<kHeld>([&](auto t) { out[first + t] = sums[t]; });
  }
}

/// The same sum, to the bit, for so few terms that their operands stay in registers.
template <Index Singles, Index Triples>
[[gnu::flatten]] void add_few_terms(Instruction /*instruction*/, Places places) {
  Lanes* const out = places.next();
  const Lanes constant = *places.next();
  std::array<Lanes, Singles + Triples> factor;
  std::array<const Lanes*, Singles + Triples> x, y;
  for (Index i = 0; i < Singles + Triples; ++i) {
    factor[i] = *places.next();
    x[i] = places.next();
    if (i >= Singles) y[i] = places.next();
  }
#pragma GCC unroll 16
  for (Index t = 0; t < kBlock; ++t) {
    Lanes sum = constant;
    for (Index i = 0; i < Singles; ++i) sum = multiply_add(factor[i], x[i][t], sum);
    for (Index i = Singles; i < Singles + Triples; ++i)
      sum = multiply_add(factor[i] * x[i][t], y[i][t], sum);
    out[t] = sum;
  }
}

Instruction::Kernel kernel_of_sum(Index singles, Index triples) {
  constexpr std::array kKernels{add_few_terms<0, 0>, add_few_terms<1, 0>, add_few_terms<0, 1>,
                                add_few_terms<1, 1>, add_few_terms<0, 2>, add_few_terms<1, 2>};
  return singles < 2 && triples < 3 ? kKernels[2 * triples + singles] : add_terms;
}

/// After x come `Width` pairs (sum, y): each sum gains the dot product of x and y.
template <Index Width>
[[gnu::flatten]] void add_dots(Instruction /*instruction*/, Places places) {
  const Lanes* const x = places.next();
  std::array<Lanes*, Width> sums;
  std::array<const Lanes*, Width> y;
  std::array<Lanes, Width> even, odd;  // two chains hide the latency of addition
  unrolled<Width>([&](auto j) {
    sums[j] = places.next();
    y[j] = places.next();
    even[j] = x[0] * y[j][0];
    odd[j] = x[1] * y[j][1];
  });
  for (Index t = 2; t < kBlock; t += 2) {
    unrolled<Width>([&](auto j) {
      even[j] = multiply_add(x[t], y[j][t], even[j]);
      odd[j] = multiply_add(x[t + 1], y[j][t + 1], odd[j]);
    });
  }
  unrolled<Width>([&](auto j) { *sums[j] += even[j] + odd[j]; });
}

Instruction::Kernel kernel_of(Tape::Operation operation) {
  using enum Tape::Operation;
  constexpr std::array kKernels{map_block<inverse, 1>, map_block<root, 1>, map_block<log, 1>,
                                map_block<exp, 1>, map_block<choose, 4>};
  return kKernels[static_cast<Index>(operation) - static_cast<Index>(inverse)];
}

std::span<const Index> operands_of(const Tape::Entry& entry) {
  return {entry.operands.begin(), std::ranges::find(entry.operands, -1)};
}

}  // namespace

[[gnu::cold]] TapeValues::TapeValues(const Tape& tape)
    : tape_(&tape), slots_(tape.size()), place_of_(tape.size(), -1) {
  steady_.reserve(2 * tape.size());  // so that places stay valid
  for (Index id = 0; id < tape.size(); ++id)
    slots_[id] = &steady_.emplace_back(broadcast(tape[id].constant));
}

[[gnu::cold]] Index TapeValues::place(Index id) {
  if (place_of_[id] >= 0) return place_of_[id];
  if (!(*tape_)[id].varies) slots_[id] = &steady_.emplace_back(*slots_[id]);
  places_.push_back(slots_[id]);
  return place_of_[id] = std::ssize(places_) - 1;
}

void TapeValues::evaluate_steady() {
  for (Index id = 0; id < tape_->size(); ++id) {
    const Tape::Entry& entry = (*tape_)[id];
    if (entry.varies || entry.operands[0] < 0 || entry.operation == Tape::Operation::dot) continue;
    Operands x;
    for (Index i = 0; i < std::ssize(x); ++i) x[i] = *slots_[std::max<Index>(entry.operands[i], 0)];
    *slots_[id] = operate(entry.operation, x);
  }
}

void TapeValues::clear_sums() {
  for (Index id = 0; id < tape_->size(); ++id) {
    if ((*tape_)[id].operation == Tape::Operation::dot) slots_[id]->setZero();
  }
}

bool BlockProgram::is_ready(const Symbol& x) const {
  return !tape_->varies(x) || tape_->is_given(x.id) || done_.contains(x.id);
}

[[gnu::cold]] void BlockProgram::emit(Instruction instruction, Index result,
                                      std::span<const Symbol> operands) {
  for (const Symbol& x : operands) {
    if (is_ready(x)) continue;
    compute(x, x.id);
    done_.insert(x.id);
  }
  instruction.places = static_cast<Place>(std::ssize(operands) + (result >= 0));
  instruction.writes = result >= 0;
  if (instruction.writes) code_.push_back(static_cast<Place>(result));
  for (const Symbol& x : operands) code_.push_back(static_cast<Place>(tape_->id_of(x)));
  instructions_.push_back(instruction);
}

[[gnu::cold]] void BlockProgram::gather_terms(const Symbol& x, const Symbol& factor,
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

[[gnu::cold]] void BlockProgram::compute(const Symbol& x, Index result) {
  std::vector<Symbol> operands;
  if (!is_ready(x) && (*tape_)[x.id].operation > Tape::Operation::multiply) {
    const Tape::Entry entry = (*tape_)[x.id];
    Instruction instruction{kernel_of(entry.operation)};
    for (const Index id : operands_of(entry)) {
      if ((*tape_)[id].varies) instruction.varying |= bit(std::ssize(operands));
      operands.emplace_back(tape_, id);
    }
    return emit(instruction, result, operands);
  }
  std::vector<Term> terms{{0.0, 1.0, 1.0}};
  gather_terms(x, 1.0, terms);
  Instruction instruction;
  operands.push_back(terms[0].factor);
  for (const bool single : {true, false}) {
    for (const Term& term : std::span(terms).subspan(1)) {
      if ((term.y == 1.0) != single) continue;
      operands.insert(operands.end(), {term.factor, term.x});
      single ? void(++instruction.singles) : operands.push_back(term.y);
    }
  }
  instruction.kernel =
      kernel_of_sum(instruction.singles, std::ssize(terms) - 1 - instruction.singles);
  emit(instruction, result, operands);
}

void BlockProgram::store(const Symbol& value, const Symbol& place) { compute(value, place.id); }

[[gnu::cold]] void BlockProgram::add_up(std::span<const Symbol> formulas) {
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
    emit({kKernels[width - 1]}, -1, operands);
  }
}

[[gnu::cold]] void BlockProgram::call(std::function<void()> action) {
  instructions_.emplace_back();
  actions_.push_back(std::move(action));
}

/// A temporary's block is free again after its last use, which keeps the blocks in cache.
[[gnu::cold]] void BlockProgram::link(TapeValues& values) {
  places_ = &values.places_;
  std::vector<Index> scratch_of(tape_->size(), -1);
  std::vector<Index> spare, owned;
  auto end = code_.end();
  for (Index i = size() - 1; i >= 0; --i) {
    const auto begin = end - instructions_[i].places;
    for (auto id = begin; id != end; ++id) {
      if (!(*tape_)[*id].varies || tape_->is_given(*id)) {
        *id = static_cast<Place>(values.place(*id));
        continue;
      }
      if (scratch_of[*id] < 0) {
        if (spare.empty()) {
          spare.push_back(owned.emplace_back(std::ssize(*places_)));
          places_->push_back(nullptr);
        }
        scratch_of[*id] = spare.back();
        spare.pop_back();
      }
      *id = static_cast<Place>(scratch_of[*id]);
      if (id == begin && instructions_[i].writes) spare.push_back(*id);
    }
    end = begin;
  }
  scratch_.resize(owned.size());
  for (Index i = 0; i < std::ssize(owned); ++i) (*places_)[owned[i]] = scratch_[i].data();
}

void BlockProgram::run(Index count) const {
  Places places{code_.data(), places_->data()};
  const std::function<void()>* action = actions_.data();
  for (const Instruction& instruction : std::span(instructions_).first(count)) {
    if (instruction.kernel != nullptr) {
      instruction.kernel(instruction, places);
    } else {
      (*action++)();
    }
    places.place += instruction.places;
  }
}

}  // namespace volcast
