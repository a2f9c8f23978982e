"""The search: depth first through the open clusters, one cluster for each read of the link banks."""

from myhdl import always, always_comb, intbv

from mvscn_hw.exact.geometry import ExactGeometry
from mvscn_hw.exact.nodes import Choice, lowest_node, untried
from mvscn_hw.exact.signals import Candidate, Question, Search, Ticket
from mvscn_hw.parts.module import module
from mvscn_hw.parts.pipeline import carry
from mvscn_hw.parts.sets import encode, split_lowest
from mvscn_hw.parts.wiring import Block, Sig, bit, constant, delay, gather, like, mux, named, scatter, vector


class Job:
    """A search between two reads. It needs no stack: to go back, it reads an earlier cluster again."""

    def __init__(self, geometry: ExactGeometry) -> None:
        self.valid, self.first = bit(), bit()
        self.key, self.erased = vector(geometry.config.message_bits), vector(geometry.config.message_bits)
        self.open = vector(geometry.clusters)  # bit k is the cluster whose symbol is the k-th from the low end of `key`
        self.undecided = vector(geometry.clusters)  # the open clusters still to choose in; the lowest is read now
        self.resumes = bit()  # that one was read before, and only nodes above its symbol are left
        self.more = vector(geometry.clusters)  # the clusters in which nodes are left to try
        self.ticket = Ticket(geometry)
        self.subject = (self.first, self.key, self.erased, self.open, *self.ticket.fields)
        self.fields = (*self.subject, self.undecided, self.more, self.resumes)


@module
def stepper(
    aclk: Sig, aresetn: Sig, job: Job, choice: Choice, stepped: Job, candidate: Candidate, geometry: ExactGeometry
) -> Block:
    """Take the chosen node and go deeper; or, at a whole clique or a dead end, go back to where nodes are left.

    `job` comes 3 cycles before `choice`, so that both ways on are worked out by then. `stepped` and `candidate`
    come a cycle after it. A search ends when nothing is left, or when its budget is spent.
    """
    clusters, bits, message_bits = geometry.clusters, geometry.config.symbol_bits, geometry.config.message_bits
    spent = len(job.ticket.reads) - 1
    lowest, unused_others, here, deeper = (vector(clusters) for _ in range(4))
    early, late = Job(geometry), Job(geometry)
    early_here, earlier, back, placed = (vector(clusters) for _ in range(4))
    whole, bare, can_go_back = bit(), bit(), bit()
    key, node = vector(message_bits), vector(bits)
    ticket, passed = late.ticket, stepped.ticket

    @always(aclk.posedge)
    def look_ahead() -> None:
        left = intbv(0)[clusters:]
        kept = intbv(0)[clusters:]  # the clusters that stay decided on going back
        left[:] = early.more & ~early_here
        for k in range(clusters):
            kept[k] = (left >> k) > 1
        here.next = early_here
        deeper.next = early.undecided & ~early_here
        whole.next = early.undecided == early_here
        bare.next = early.open == 0
        earlier.next = left
        can_go_back.next = left != 0
        back.next = early.open & ~kept

    @always(aclk.posedge)
    def step() -> None:
        descends = bool(choice.some and not whole)
        several = bool(choice.several and not bare)
        unfinished = bool(descends or several or can_go_back)
        goes_on = bool(unfinished and not ticket.reads[spent])
        clique = bool(whole and (choice.some or bare))
        stepped.valid.next = late.valid and goes_on and aresetn
        candidate.clique.next = late.valid and clique and aresetn
        candidate.final.next = late.valid and not goes_on and aresetn
        candidate.first.next = late.first
        stepped.first.next = late.first and not clique
        stepped.resumes.next = not descends
        stepped.more.next = earlier
        if several:
            stepped.more.next = earlier | here
        if descends:
            stepped.undecided.next = deeper
        elif several:
            stepped.undecided.next = here
        else:
            stepped.undecided.next = back
        stepped.erased.next = late.erased
        stepped.open.next = late.open
        passed.slot.next = ticket.slot
        passed.level.next = ticket.level
        passed.suspects.next = ticket.suspects
        passed.closing.next = ticket.closing and (goes_on or not unfinished)
        passed.highest.next = ticket.highest
        passed.reads.next = ticket.reads + 1
        key.next = late.key
        node.next = choice.number
        placed.next = 0
        if choice.some:  # else the symbol must stay, for its known bits
            placed.next = here

    @always_comb
    def place() -> None:
        result = intbv(0)[message_bits:]
        result[:] = key
        for low in range(0, message_bits, bits):
            if placed[low // bits]:
                result[low + bits : low] = node
        stepped.key.next = result
        candidate.key.next = result

    parts = named(
        split=split_lowest(job.undecided, lowest, unused_others),
        here=delay(aclk, lowest, early_here, 2),
        early=carry(aclk, job.fields[:-1], early.fields[:-1], 2),
        late=carry(aclk, early.subject, late.subject, 1),
        valid=delay(aclk, job.valid, late.valid, 3, aresetn),
        ticket=carry(aclk, passed.fields, candidate.ticket.fields, 0),
    )
    return look_ahead, step, place, parts


@module
def search_ring(
    aclk: Sig,
    aresetn: Sig,
    search: Search,
    question: Question,
    linked: Sig,
    candidate: Candidate,
    geometry: ExactGeometry,
) -> Block:
    """Find the cliques that fit each search. Seven searches go round seven stages, so the banks never wait.

    0  the question is put            4  the nodes to try are known
    1  the banks are addressed        5  the lowest of each group is chosen
    2  their rows arrive              6  the step is taken; a search that has ended makes room for a new one
    3  `linked` is their AND
    """
    bits = geometry.config.symbol_bits
    job, reading, stepped = Job(geometry), Job(geometry), Job(geometry)
    undecided, lowest, unused_others, target = like(job.open), like(job.open), like(job.open), like(question.target)
    symbol, erased, held_symbol, held_erased = (vector(bits) for _ in range(4))
    allowed, nodes, choice = like(linked), like(linked), Choice(bits)
    no_more, no = constant(0, geometry.clusters), constant(0, 1)
    fresh = gather(
        (search.first, search.key, search.erased, search.open, *search.ticket.fields, search.open, no_more, no)
    )
    going_on = gather(stepped.fields)
    entered = like(going_on)

    @always_comb
    def admit() -> None:
        search.ready.next = not stepped.valid
        if stepped.valid:
            undecided.next = stepped.undecided
        else:
            undecided.next = search.open

    @always(aclk.posedge)
    def enter() -> None:
        job.valid.next = (stepped.valid or search.valid) and aresetn
        question.target.next = target
        if stepped.valid:
            entered.next = going_on
        else:
            entered.next = fresh
        nodes.next = linked & allowed

    @always_comb
    def ask() -> None:
        question.valid.next = job.valid
        question.key.next = job.key
        question.undecided.next = job.undecided

    parts = named(
        split=split_lowest(undecided, lowest, unused_others),
        target=encode(lowest, target),
        unpack=scatter(entered, job.fields),
        symbol=mux(job.key, question.target, symbol),
        erased=mux(job.erased, question.target, erased),
        held=carry(aclk, (symbol, erased, *job.fields), (held_symbol, held_erased, *reading.fields), 2),
        valid=delay(aclk, job.valid, reading.valid, 2, aresetn),
        untried=untried(aclk, held_symbol, held_erased, reading.resumes, allowed),
        lowest=lowest_node(aclk, nodes, choice),
        stepper=stepper(aclk, aresetn, reading, choice, stepped, candidate, geometry),
    )
    return admit, enter, ask, parts
