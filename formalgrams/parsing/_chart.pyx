# distutils: language = c++
# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Logics C, CT and CR over integer-coded rules. compiled.py says what the numbers mean.

`Search` mirrors deduction.py and logic_c.py; `Forest` mirrors the algorithms in algebra. A property
test holds them equal. Whatever covers no input has been folded into the weights of the rules, so an
edge has two tails at most, and every cycle is a chain of unary rules.
"""

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, frexp, ldexp
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

cimport cython

cpdef enum Order:
    ANY, SMALLEST, LONGEST, CHEAPEST, ESTIMATED

cdef enum:
    GOAL = 0            # the item of the goal
    NONE = -1
    MAX_CYCLE = 2000    # a longer cycle is left to the sparse solver in Python


# ---------------------------------------------------------------------------------------------- rules

cdef struct Join:
    vector[int] result
    vector[int] equal      # pairs of places
    vector[int] ordered    # pairs of places

cdef struct Pairing:
    int join
    int side               # NONE for unary rules
    int partners
    vector[int] key
    vector[int] rules

cdef struct Index:
    int number
    vector[int] key

cdef struct Label:
    int width              # the number of bounds
    int limited            # how many of them max_span counts
    int rivals             # the labels that share this compete in pruning; NONE is spared
    vector[Pairing] pairings
    vector[Index] indexes

cdef struct Rule:
    int head
    int left
    int right


@cython.final
cdef class Program:
    """The rules of a grammar. The last label is the goal's."""

    cdef vector[Label] labels
    cdef vector[Join] joins
    cdef vector[Rule] rules
    cdef vector[int] roots
    cdef vector[double] costs
    cdef vector[vector[double]] contexts   # by the number of tokens outside, then by label
    cdef int index_count

    def __init__(self, labels, joins, rules, roots, index_count):
        self.labels, self.joins, self.rules, self.roots = labels, joins, rules, roots
        self.index_count = index_count

    def set_costs(self, costs):
        """Each rule's cost; infinite for one that covers no input."""
        self.costs = costs

    def estimate_contexts(self, int longest):
        """The least cost of a context of each length around each label (Klein and Manning 2003)."""
        if <int>self.contexts.size() > longest:
            return
        cdef vector[vector[double]] insides, contexts
        cdef vector[double] row
        cdef int length, split, r
        cdef Rule rule
        row.assign(self.labels.size(), INFINITY)
        insides.assign(longest + 2, row)
        contexts.assign(longest + 1, row)
        for length in range(1, longest + 2):
            PyErr_CheckSignals()
            for r in range(<int>self.rules.size()):
                rule = self.rules[r]
                if rule.left == NONE and length == 1:
                    lower(&insides[1][rule.head], self.costs[r])
                for split in range(1, length if rule.right != NONE else 0):
                    lower(
                        &insides[length][rule.head],
                        self.costs[r] + insides[split][rule.left] + insides[length - split][rule.right],
                    )
            self.follow_unary_rules(insides[length], True)
        for r in self.roots:
            contexts[0][r] = 0
        for length in range(longest + 1):
            PyErr_CheckSignals()
            for r in range(<int>self.rules.size()):
                rule = self.rules[r]
                for split in range(1, length + 1 if rule.right != NONE else 0):
                    above = self.costs[r] + contexts[length - split][rule.head]
                    lower(&contexts[length][rule.left], above + insides[split][rule.right])
                    lower(&contexts[length][rule.right], above + insides[split][rule.left])
            self.follow_unary_rules(contexts[length], False)
        self.contexts.swap(contexts)

    cdef int follow_unary_rules(self, vector[double]& costs, bint upward) except -1:
        cdef bint changed = True
        cdef Rule rule
        cdef size_t r
        while changed:
            PyErr_CheckSignals()
            changed = False
            for r in range(self.rules.size()):
                rule = self.rules[r]
                if rule.left != NONE and rule.right == NONE:
                    if upward:
                        changed |= lower(&costs[rule.head], self.costs[r] + costs[rule.left])
                    else:
                        changed |= lower(&costs[rule.left], self.costs[r] + costs[rule.head])
        return 0


cdef inline bint lower(double* least, double value) noexcept:
    if value < least[0]:
        least[0] = value
        return True
    return False


# --------------------------------------------------------------------------------------------- tuples

cdef inline uint64_t mixed(uint64_t state, int value) noexcept:
    state = (state + <uint64_t>value + 1) * <uint64_t>0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef struct Slot:
    unsigned int check     # half of the hash, which settles most comparisons and all rehashing
    int number


@cython.final
cdef class Tuples:
    """Numbers (tag, values) pairs from 0 up, by open addressing. A tag fixes how many values there are."""

    cdef vector[Slot] slots
    cdef vector[size_t] starts
    cdef vector[int] pool

    def __cinit__(self):
        self.slots.assign(1024, Slot(0, NONE))

    cdef inline int tag(self, int number) noexcept:
        return self.pool[self.starts[number]]

    cdef inline int* values(self, int number) noexcept:
        return self.pool.data() + self.starts[number] + 1

    cdef inline int number(self, int tag, int* values, int width, bint add) except -2:
        cdef uint64_t state = mixed(0, tag)
        cdef int i
        for i in range(width):
            state = mixed(state, values[i])
        cdef unsigned int check = state >> 32
        cdef size_t mask = self.slots.size() - 1
        cdef size_t place = check & mask
        cdef Slot slot = self.slots[place]
        while slot.number != NONE:
            if slot.check == check and self.tag(slot.number) == tag:
                if compare(self.values(slot.number), values, width) == 0:
                    return slot.number
            place = (place + 1) & mask
            slot = self.slots[place]
        if not add:
            return NONE
        self.slots[place] = Slot(check, self.starts.size())
        self.starts.push_back(self.pool.size())
        self.pool.push_back(tag)
        for i in range(width):
            self.pool.push_back(values[i])
        if 2 * self.starts.size() > mask:
            self.grow()
        return self.starts.size() - 1

    cdef int grow(self) except -1:
        cdef vector[Slot] old
        cdef size_t place, mask = 4 * self.slots.size() - 1
        old.swap(self.slots)
        self.slots.assign(mask + 1, Slot(0, NONE))
        for slot in old:
            if slot.number != NONE:
                place = slot.check & mask
                while self.slots[place].number != NONE:
                    place = (place + 1) & mask
                self.slots[place] = slot
        return 0


cdef inline int compare(int* a, int* b, int width) noexcept:
    cdef int i
    for i in range(width):
        if a[i] != b[i]:
            return -1 if a[i] < b[i] else 1
    return 0


# --------------------------------------------------------------------------------------------- search

cdef struct Edge:
    int head
    int term               # a rule, or past the last rule a seed
    int left
    int right

cdef struct Seed:
    int label
    vector[int] bounds
    bint is_goal           # then the label and bounds are of its antecedent, if it has one
    int rank               # stands for the rule's number in breaking ties
    double cost

cdef enum State:
    WAITING, EXPANDED, PRUNED

ctypedef pair[pair[double, double], pair[int, int]] Entry   # all negated: priority, cost, label, item


@cython.final
cdef class Search:
    """One run over one input."""

    cdef Program program
    cdef vector[Seed] seeds
    cdef vector[int] goal_seeds
    cdef Tuples items, cells, rivals
    cdef vector[double] costs
    cdef vector[char] states, is_filled, is_root
    cdef vector[vector[int]] cell_items    # each item, then its bounds
    cdef vector[pair[int, double]] kept    # for each set of rivals: how many, and the least cost
    cdef vector[Edge] edges
    cdef priority_queue[Entry] agenda
    cdef vector[int] both, key, result, distances
    cdef Order order
    cdef bint best_only
    cdef int length, beam, max_span, stride
    cdef double margin
    cdef size_t steps, capacity
    cdef readonly bint pruned
    cdef readonly size_t expanded, inferences

    def __init__(
        self, Program program, seeds, order, best_only, length, beam, margin, max_span, distances, stride, capacity
    ):
        self.program, self.seeds, self.order, self.best_only = program, seeds, order, best_only
        self.length, self.beam, self.margin, self.capacity = length, beam, margin, capacity
        self.max_span, self.distances, self.stride = max_span, distances, stride
        self.items, self.cells, self.rivals = Tuples(), Tuples(), Tuples()
        self.is_filled.assign(program.index_count, False)
        self.is_root.assign(program.labels.size(), False)
        cdef size_t i, widest = 1
        for i in range(program.labels.size()):
            widest = max(widest, <size_t>program.labels[i].width)
        self.both.resize(2 * widest)
        self.key.resize(widest)
        self.result.resize(widest)
        self.items.number(program.labels.size() - 1, NULL, 0, True)
        self.costs.push_back(INFINITY)
        self.states.push_back(WAITING)

    @property
    def found(self):
        return self.costs[GOAL] < INFINITY

    def run(self, bint can_settle, should_stop, size_t ask_every):
        """Search; return whether it was cut short, and whether the best parse is known."""
        cdef int s, item, next_item = 1
        cdef bint settled
        cdef Seed* seed
        cdef size_t asked = 0
        for s in range(<int>self.seeds.size()):
            seed = &self.seeds[s]
            if not seed.is_goal:
                self.add(seed.label, seed.bounds.data(), self.program.rules.size() + s, NONE, NONE, seed.cost)
            elif seed.label == NONE:
                self.add(self.items.tag(GOAL), NULL, self.program.rules.size() + s, NONE, NONE, seed.cost)
            else:
                self.goal_seeds.push_back(s)
                self.is_root[seed.label] = True
        while True:
            if self.order == ANY:
                item = next_item if next_item < <int>self.costs.size() else NONE
                next_item += 1
            else:
                while not self.agenda.empty() and self.states[-self.agenda.top().second.second] != WAITING:
                    self.agenda.pop()
                item = NONE if self.agenda.empty() else -self.agenda.top().second.second
            if item == NONE:
                return False, True
            settled = can_settle and -self.agenda.top().first.first > self.costs[GOAL]
            if settled and self.best_only:
                return True, True
            if should_stop is not None and (settled or self.expanded >= asked + ask_every):
                asked = self.expanded
                if should_stop(self.expanded, self.inferences, self.found, settled):
                    return True, settled
            self.states[item] = PRUNED if self.is_outdone(item) else EXPANDED
            if self.states[item] == EXPANDED:
                self.expanded += 1
                self.expand(item)

    cdef int is_outdone(self, int item) except -1:
        cdef Label* label = &self.program.labels[self.items.tag(item)]
        if label.rivals == NONE or (not self.beam and self.margin == INFINITY):
            return False
        cdef size_t group = self.rivals.number(label.rivals, self.items.values(item), label.width, True)
        if group == self.kept.size():
            self.kept.push_back(pair[int, double](0, INFINITY))
        if (self.beam and self.kept[group].first == self.beam) or self.costs[item] > self.kept[group].second + self.margin:
            self.pruned = True
            return True
        self.kept[group].first += 1
        lower(&self.kept[group].second, self.costs[item])
        return False

    cdef int expand(self, int item) except -1:
        cdef int tag = self.items.tag(item)
        cdef Label* label = &self.program.labels[tag]
        cdef vector[int] own   # a copy, for the pool moves as it grows
        own.assign(self.items.values(item), self.items.values(item) + label.width)
        cdef Pairing* pairing
        cdef size_t p, at
        cdef int s, i, cell, width
        cdef int* ours
        cdef int* theirs
        cdef int* row
        self.tick(label.pairings.size() + 1)
        if self.is_root[tag]:
            for s in self.goal_seeds:
                if self.seeds[s].label == tag and compare(self.seeds[s].bounds.data(), own.data(), label.width) == 0:
                    self.add(self.items.tag(GOAL), NULL, self.program.rules.size() + s, item, NONE, self.seeds[s].cost)
        for p in range(label.pairings.size()):
            pairing = &label.pairings[p]
            if pairing.side == NONE:
                self.compose(pairing, own.data(), item, NONE)
                continue
            cell = self.cell(pairing.partners, pairing.key, own.data(), False) if self.is_filled[pairing.partners] else NONE
            if cell == NONE:
                continue
            row = self.cell_items[cell].data()
            width = self.program.labels[self.items.tag(row[0])].width
            ours = self.both.data() + (width if pairing.side else 0)
            theirs = self.both.data() + (0 if pairing.side else label.width)
            for i in range(label.width):
                ours[i] = own[i]
            self.tick(self.cell_items[cell].size())
            at = 0
            while at < self.cell_items[cell].size():
                for i in range(width):
                    theirs[i] = row[at + 1 + i]
                if pairing.side:
                    self.compose(pairing, self.both.data(), row[at], item)
                else:
                    self.compose(pairing, self.both.data(), item, row[at])
                at += width + 1
        for p in range(label.indexes.size()):
            self.is_filled[label.indexes[p].number] = True
            cell = self.cell(label.indexes[p].number, label.indexes[p].key, own.data(), True)
            if cell == <int>self.cell_items.size():
                self.cell_items.resize(cell + 1)
            self.cell_items[cell].push_back(item)
            self.cell_items[cell].insert(self.cell_items[cell].end(), own.begin(), own.end())
        return 0

    cdef inline int tick(self, size_t steps) except -1:
        self.steps += steps
        if self.steps > 1 << 18:
            self.steps = 0
            PyErr_CheckSignals()
            if self.edges.size() + 8 * self.costs.size() > self.capacity:
                raise OverflowError
        return 0

    cdef inline int cell(self, int index, vector[int]& places, int* bounds, bint add) except -2:
        cdef size_t i
        for i in range(places.size()):
            self.key[i] = bounds[places[i]]
        return self.cells.number(index, self.key.data(), places.size(), add)

    cdef inline int compose(self, Pairing* pairing, int* bounds, int left, int right) except -1:
        cdef Join* join = &self.program.joins[pairing.join]
        cdef size_t i
        cdef int rule
        for i in range(0, join.ordered.size(), 2):
            if bounds[join.ordered[i]] > bounds[join.ordered[i + 1]]:
                return 0
        for i in range(0, join.equal.size(), 2):
            if bounds[join.equal[i]] != bounds[join.equal[i + 1]]:
                return 0
        for i in range(join.result.size()):
            self.result[i] = bounds[join.result[i]]
        self.steps += pairing.rules.size()
        for rule in pairing.rules:
            self.add(self.program.rules[rule].head, self.result.data(), rule, left, right, self.program.costs[rule])
        return 0

    cdef inline int add(self, int tag, int* bounds, int term, int left, int right, double cost) except -1:
        cdef Label* label = &self.program.labels[tag]
        cdef int i, size = 0
        if self.max_span:
            for i in range(0, label.limited, 2):
                size += self.distances[bounds[i] * self.stride + bounds[i + 1]] if self.stride else bounds[i + 1] - bounds[i]
            if size > self.max_span:
                self.pruned = True
                return 0
        self.inferences += 1
        cost += (0 if left == NONE else self.costs[left]) + (0 if right == NONE else self.costs[right])
        cdef double priority = cost
        if self.order != ANY and self.order != CHEAPEST:
            size = 0
            for i in range(0, label.width, 2):
                size += bounds[i + 1] - bounds[i]
            if self.order != ESTIMATED:
                priority = size if self.order == SMALLEST else -size
            elif label.width:
                priority += self.program.contexts[self.length - size][tag]
        if self.best_only and self.order >= CHEAPEST and priority > self.costs[GOAL]:
            return 0
        cdef int item = self.items.number(tag, bounds, label.width, True)
        if item == <int>self.costs.size():
            self.costs.push_back(INFINITY)
            self.states.push_back(WAITING)
        if not self.best_only or cost <= self.costs[item]:
            self.edges.push_back(Edge(item, term, left, right))
        if lower(&self.costs[item], cost) and self.order != ANY and item != GOAL and self.states[item] == WAITING:
            self.agenda.push(Entry(pair[double, double](-priority, -cost), pair[int, int](-tag, -item)))
        return 0

    def item(self, int item):
        """An item's label and bounds."""
        cdef int i, tag = self.items.tag(item)
        return tag, tuple([self.items.values(item)[i] for i in range(self.program.labels[tag].width)])

    def proved(self):
        """The items that were not pruned."""
        return [item for item in range(1, <int>self.states.size()) if self.states[item] != PRUNED]

    def all_edges(self):
        return [(e.head, e.term, e.left, e.right) for e in self.edges if self.states[e.head] != PRUNED]


# ----------------------------------------------------------------------------------------- evaluation

cdef struct Scaled:
    # value · 2^exponent. The exponent stays 0, and the arithmetic that of floats, within about 1e±77.
    double value
    long long exponent

cdef double LARGE = ldexp(1, 256)
cdef double SMALL = ldexp(1, -256)

cdef inline Scaled scaled(double value, long long exponent) noexcept:
    cdef int shift = 0
    if value != 0 and not SMALL < fabs(value) < LARGE:
        value = frexp(value, &shift)
    return Scaled(value, exponent + shift)

cdef inline Scaled times(Scaled a, Scaled b) noexcept:
    return scaled(a.value * b.value, a.exponent + b.exponent)

cdef inline double at_exponent(Scaled a, long long exponent) noexcept:
    return ldexp(a.value, <int>max(-4000, min(4000, a.exponent - exponent)))

cdef inline Scaled plus(Scaled a, Scaled b) noexcept:
    if a.exponent == b.exponent:
        return scaled(a.value + b.value, a.exponent)
    if b.value == 0 or (a.value != 0 and a.exponent > b.exponent):
        return scaled(a.value + at_exponent(b, a.exponent), a.exponent)
    return scaled(b.value + at_exponent(a, b.exponent), b.exponent)


@cython.final
cdef class Weights:
    """The weights of rules, or of seeds, each given as (value, exponent)."""

    cdef vector[Scaled] weights

    def __init__(self, pairs):
        for value, exponent in pairs:
            self.weights.push_back(scaled(value, exponent))


@cython.final
cdef class Forest:
    """The part of a search that the goal uses, sorted so that each component follows those it needs."""

    cdef Search search
    cdef vector[size_t] first          # the edges of item i are from first[i] to first[i + 1]
    cdef vector[int] order, ends       # the items, and where in that order each component ends
    cdef vector[int] component, place  # of each item, and its place within that
    cdef vector[char] loops            # whether each component has a cycle
    cdef vector[Scaled] insides
    cdef Weights rule_weights, seed_weights
    cdef readonly bint is_cyclic

    def __init__(self, Search search):
        self.search = search
        self.group_edges()
        self.find_components()

    cdef int group_edges(self) except -1:
        cdef vector[Edge] grouped
        cdef vector[size_t] unused
        cdef size_t i
        self.first.assign(self.search.costs.size() + 1, 0)
        for edge in self.search.edges:
            self.first[edge.head + 1] += 1
        for i in range(1, self.first.size()):
            self.first[i] += self.first[i - 1]
        unused = self.first
        grouped.resize(self.search.edges.size())
        PyErr_CheckSignals()
        for edge in self.search.edges:
            grouped[unused[edge.head]] = edge
            unused[edge.head] += 1
        self.search.edges.swap(grouped)
        return 0

    cdef int find_components(self) except -1:
        """Tarjan's algorithm, from the goal."""
        cdef size_t count = self.search.costs.size()
        cdef vector[int] lowest, open_items
        cdef vector[pair[int, size_t]] path   # an item, and its next tail: two for each edge
        cdef int item, tail, i
        cdef Edge* edge
        cdef bint loops
        self.component.assign(count, NONE)
        self.place.assign(count, NONE)
        lowest.assign(count, 0)
        self.place[GOAL] = 0
        open_items.push_back(GOAL)
        path.push_back(pair[int, size_t](GOAL, 0))
        while not path.empty():
            item = path.back().first
            if path.back().second < 2 * self.first[item + 1]:
                edge = &self.search.edges[path.back().second // 2]
                tail = edge.right if path.back().second % 2 else edge.left
                if tail != NONE and self.place[tail] == NONE:
                    lowest[tail] = self.place[tail] = open_items.size()
                    open_items.push_back(tail)
                    path.push_back(pair[int, size_t](tail, 2 * self.first[tail]))
                    continue
                if tail != NONE and self.component[tail] == NONE:
                    lowest[item] = min(lowest[item], lowest[tail])
                path[path.size() - 1].second += 1
                continue
            path.pop_back()
            if lowest[item] == self.place[item]:
                loops = open_items.back() != item
                for e in range(self.first[item], self.first[item + 1]):
                    loops |= self.search.edges[e].left == item
                for i in range(lowest[item], <int>open_items.size()):
                    self.component[open_items[i]] = self.ends.size()
                    self.place[open_items[i]] = i - lowest[item]
                    self.order.push_back(open_items[i])
                open_items.resize(lowest[item])
                self.ends.push_back(self.order.size())
                self.loops.push_back(loops)
                self.is_cyclic |= loops
                self.search.tick(self.first[item + 1] - self.first[item])
        return 0

    def edges(self):
        """(head, term, left, right) for each edge."""
        cdef Edge* edges = self.search.edges.data()
        return [
            (item, edges[e].term, edges[e].left, edges[e].right)
            for item in self.order
            for e in range(self.first[item], self.first[item + 1])
        ]

    def best(self):
        """The best edge of each item of the best parse, tails first; None if a cycle gains."""
        cdef vector[double] costs
        cdef vector[Edge*] chosen
        cdef int c, begin = 0, i, item, rounds, rule_count = self.search.program.rules.size()
        cdef size_t e
        cdef bint changed
        cdef Edge* edge
        cdef double cost
        costs.assign(self.search.costs.size(), INFINITY)
        chosen.assign(costs.size(), NULL)
        for c in range(<int>self.ends.size()):
            changed, rounds = True, 0
            while changed:
                changed = False
                for i in range(begin, self.ends[c]):
                    item = self.order[i]
                    self.search.tick(self.first[item + 1] - self.first[item])
                    for e in range(self.first[item], self.first[item + 1]):
                        edge = &self.search.edges[e]
                        if edge.term < rule_count:
                            cost = self.search.program.costs[edge.term]
                        else:
                            cost = self.search.seeds[edge.term - rule_count].cost
                        cost += (0 if edge.left == NONE else costs[edge.left]) + (0 if edge.right == NONE else costs[edge.right])
                        if lower(&costs[item], cost):
                            chosen[item], changed = edge, self.loops[c]
                        elif cost == costs[item] < INFINITY and self.precedes(edge, chosen[item]):
                            chosen[item] = edge
                rounds += 1
                if changed and rounds > self.ends[c] - begin:
                    return None
            begin = self.ends[c]
        used = [GOAL]
        for item in used:
            used += [tail for tail in (chosen[item].left, chosen[item].right) if tail != NONE]
        return [(item, chosen[item].term, chosen[item].left, chosen[item].right) for item in reversed(used)]

    cdef bint precedes(self, Edge* a, Edge* b) noexcept:
        """The order of `LogicCT.sort_key`."""
        cdef int rule_count = self.search.program.rules.size()
        cdef int ours = a.term if a.term < rule_count else self.search.seeds[a.term - rule_count].rank
        cdef int theirs = b.term if b.term < rule_count else self.search.seeds[b.term - rule_count].rank
        if ours != theirs:
            return ours < theirs
        cdef int sign = self.compare_items(a.left, b.left)
        return (sign if sign else self.compare_items(a.right, b.right)) < 0

    cdef int compare_items(self, int a, int b) noexcept:
        if a == b:
            return 0
        cdef int width = self.search.program.labels[self.search.items.tag(a)].width
        return compare(self.search.items.values(a), self.search.items.values(b), width)

    def total(self, list rule_weights, list seed_weights, add, multiply):
        """The goal's value in any commutative semiring. The forest must have no cycle."""
        cdef dict values = {}
        cdef int item, rule_count = len(rule_weights)
        cdef size_t e
        cdef Edge* edge
        for item in self.order:
            self.search.tick(16 * (self.first[item + 1] - self.first[item]))
            for e in range(self.first[item], self.first[item + 1]):
                edge = &self.search.edges[e]
                weight = rule_weights[edge.term] if edge.term < rule_count else seed_weights[edge.term - rule_count]
                if edge.left != NONE:
                    weight = multiply(weight, values[edge.left])
                if edge.right != NONE:
                    weight = multiply(weight, values[edge.right])
                value = weight if e == self.first[item] else add(value, weight)
            values[item] = value
        return values[GOAL]

    cdef inline Scaled weight(self, int term) noexcept:
        cdef int rule_count = self.rule_weights.weights.size()
        return self.rule_weights.weights[term] if term < rule_count else self.seed_weights.weights[term - rule_count]

    cdef inline Scaled inside_of(self, int item) noexcept:
        return Scaled(1, 0) if item == NONE else self.insides[item]

    cdef inline bint is_inner(self, Edge* edge) noexcept:
        return edge.left != NONE and self.component[edge.left] == self.component[edge.head]

    def inside(self, Weights rule_weights, Weights seed_weights):
        """The goal's real value as (value, exponent); None if a cycle needs more care than floats give."""
        cdef int c, i, item, begin = 0
        cdef size_t e
        cdef Edge* edge
        cdef Scaled total
        self.rule_weights, self.seed_weights = rule_weights, seed_weights
        self.insides.assign(self.search.costs.size(), Scaled(0, 0))
        for c in range(<int>self.ends.size()):
            for i in range(begin, self.ends[c]):
                item, total = self.order[i], Scaled(0, 0)
                self.search.tick(self.first[item + 1] - self.first[item])
                for e in range(self.first[item], self.first[item + 1]):
                    edge = &self.search.edges[e]
                    if not (self.loops[c] and self.is_inner(edge)):
                        total = plus(total, times(times(self.weight(edge.term), self.inside_of(edge.left)), self.inside_of(edge.right)))
                self.insides[item] = total
            if self.loops[c] and not self.sum_cycle(begin, self.ends[c], self.insides, False):
                return None
            begin = self.ends[c]
        return self.insides[GOAL].value, self.insides[GOAL].exponent

    def expectations(self):
        """After `inside`: the expected uses of each term and of each item, as two dicts."""
        cdef vector[Scaled] outsides
        cdef vector[double] uses
        cdef int c, i, item, begin
        cdef size_t e
        cdef Edge* edge
        cdef Scaled above, left, right
        outsides.assign(self.insides.size(), Scaled(0, 0))
        uses.assign(self.rule_weights.weights.size() + self.seed_weights.weights.size(), 0)
        outsides[GOAL] = scaled(1 / self.insides[GOAL].value, -self.insides[GOAL].exponent)
        for c in reversed(range(<int>self.ends.size())):
            begin = self.ends[c - 1] if c else 0
            if self.loops[c]:
                self.sum_cycle(begin, self.ends[c], outsides, True)
            for i in range(begin, self.ends[c]):
                item = self.order[i]
                self.search.tick(self.first[item + 1] - self.first[item])
                for e in range(self.first[item], self.first[item + 1]):
                    edge = &self.search.edges[e]
                    above = times(outsides[item], self.weight(edge.term))
                    left, right = self.inside_of(edge.left), self.inside_of(edge.right)
                    uses[edge.term] += at_exponent(times(times(above, left), right), 0)
                    if edge.left != NONE and not self.is_inner(edge):
                        outsides[edge.left] = plus(outsides[edge.left], times(above, right))
                    if edge.right != NONE:
                        outsides[edge.right] = plus(outsides[edge.right], times(above, left))
        return (
            {i: uses[i] for i in range(<int>uses.size()) if uses[i]},
            {item: at_exponent(times(self.insides[item], outsides[item]), 0) for item in self.order},
        )

    cdef int sum_cycle(self, int begin, int end, vector[Scaled]& values, bint backward) except -1:
        """Replace b by the solution of x = M·x + b, by Gauss-Jordan elimination without subtraction."""
        cdef int size = end - begin, i, j, k
        if size > MAX_CYCLE:
            return False
        cdef vector[Scaled] matrix   # b is its last column
        cdef Scaled* pivot
        cdef Scaled* row
        cdef Scaled factor
        cdef size_t e
        cdef Edge* edge
        matrix.assign(size * (size + 1), Scaled(0, 0))
        for i in range(size):
            matrix[i * (size + 1) + size] = values[self.order[begin + i]]
            for e in range(self.first[self.order[begin + i]], self.first[self.order[begin + i] + 1]):
                edge = &self.search.edges[e]
                if self.is_inner(edge):
                    if self.weight(edge.term).value < 0:
                        return False
                    j = self.place[edge.left]
                    k = j * (size + 1) + i if backward else i * (size + 1) + j
                    matrix[k] = plus(matrix[k], self.weight(edge.term))
        for k in range(size):
            self.search.tick(size * size)
            pivot = &matrix[k * (size + 1)]
            if at_exponent(pivot[k], 0) > 1 - 1e-6 and not backward:
                return False
            factor = scaled(1 / (1 - at_exponent(pivot[k], 0)), 0)
            for j in range(k + 1, size + 1):
                pivot[j] = times(factor, pivot[j])
            for i in range(size):
                row = &matrix[i * (size + 1)]
                if i != k and row[k].value:
                    for j in range(k + 1, size + 1):
                        row[j] = plus(row[j], times(row[k], pivot[j]))
        for i in range(size):
            values[self.order[begin + i]] = matrix[i * (size + 1) + size]
        return True
