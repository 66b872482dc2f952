package corpus

import (
	"errors"
	"slices"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// A way is how a query is answered in a shard. Every kind of query has the same
// three, and the one is chosen whose estimated cost is least.
type way uint8

const (
	cheapest way = iota
	walking      // run the pattern's automaton through the index, and keep ranges of rows
	seeding      // locate rare strings that every match holds, and verify the text there
	scanning     // verify all the text
)

// forcedWayKey is the context key under which tests put the way to take, wherever
// it can be taken.
type forcedWayKey struct{}

// An attempt is a job's walk, and what to do if that passes its budget.
type attempt struct {
	job       *job
	budget    int
	tentative bool
	last      bool // there is no other way
	seeded    bool // the other way is to verify the seeds, and not to scan
	seeds     []seed
	err       error
}

// search chooses a way for a job and takes it, except that its walk or its seeds
// are left to wait for those of others.
func (g *gatherer) search(j *job) error {
	p := j.of.plan
	if p.exact() && p.forced <= walking {
		return g.findExact(j)
	}
	if g.ix.set.SampleRate == 0 {
		g.attempts = append(g.attempts, attempt{job: j, budget: p.workLimit, last: true})
		return nil
	}
	// Reading text is the way whose cost is known.
	const closed = search.Unbounded
	scanCost := g.costs.scan
	if !p.mayScan && scanCost > p.workLimit || p.forced == seeding {
		scanCost = closed
	}
	ceiling := scanCost
	if !p.mayScan {
		ceiling = min(ceiling, p.workLimit)
	}
	walkCost := g.walkCost(j)
	seeds, seedCost, err := g.chooseSeeds(j, ceiling, walkCost)
	if err != nil {
		return err
	}
	seeded, readCost := seedCost < ceiling && p.forced != scanning, min(seedCost, scanCost)

	budget := p.walkBudget(walkCost, readCost)
	if budget == 0 {
		return g.read(j, seeded, seeds)
	}
	g.attempts = append(g.attempts, attempt{
		job: j, budget: budget, tentative: p.tentative(budget, readCost),
		last: readCost == closed && !p.mayScan, seeded: seeded, seeds: slices.Clone(seeds),
	})
	g.fallbacks += len(seeds)
	if g.fallbacks > seedsAtOnce {
		return g.walkAll()
	}
	return nil
}

// read finds a job's matches in the text: around its seeds, or everywhere.
func (g *gatherer) read(j *job, seeded bool, seeds []seed) error {
	if !seeded {
		j.scanned = true
		return j.refuseFor(g.scan(j))
	}
	g.postpone(j, seeds)
	if g.hits > seedsAtOnce {
		return g.verifySeeds()
	}
	return nil
}

// walkAll takes the waiting walks together, and then the other way of each that failed.
func (g *gatherer) walkAll() error {
	attempts := g.attempts
	g.attempts, g.fallbacks = nil, 0
	err := g.team.Run(g.shard.Index, len(attempts), func(w *search.Walker, i int) error {
		a := &attempts[i]
		a.err = g.walk(w, a.job, a.budget, a.tentative)
		if errors.Is(a.err, ErrWorkLimit) {
			return nil
		}
		return a.err
	})
	for i := 0; i < len(attempts) && err == nil; i++ {
		switch a := &attempts[i]; {
		case a.err == nil:
		case a.last:
			*a.job.refusal = a.err
		default:
			err = g.read(a.job, a.seeded, a.seeds)
		}
	}
	return err
}

// retry takes the ways that are left to a regular expression that was refused. What
// its text costs is known only afterwards: seeds may lie in very long lines, and a scan
// must follow every start, even those that a walk never comes to.
func (g *gatherer) retry(j *job) error {
	if *j.refusal == nil || !j.of.plan.isRegex() || g.ix.set.SampleRate == 0 {
		return nil
	}
	if !j.scanned {
		j.startAgain()
		if err := g.scan(j); err != nil || *j.refusal == nil {
			return err
		}
	}
	refusal := *j.refusal // which says more than that of a walk
	j.startAgain()
	err := g.walk(g.walker, j, j.of.plan.workLimit, false)
	if errors.Is(err, ErrWorkLimit) {
		return j.refuseFor(refusal)
	}
	return err
}

func (j *job) startAgain() {
	*j.shardMatches = shardMatches{of: j.of, number: j.number, shard: j.shard}
	*j.refusal, j.strings = nil, tally{}
}

// walkCost estimates the steps of a job's walk, or returns 0 if it cannot.
func (g *gatherer) walkCost(j *job) (estimate int) {
	for i := range j.probes {
		estimate = min(estimate+j.probes[i].matchers[0].WalkCost(g.shard.TextBytes), search.Unbounded)
	}
	return estimate
}

// walkBudget returns for how many steps to try a walk before turning to the text.
func (p *plan) walkBudget(estimate, readCost int) int {
	switch {
	case estimate == search.Unbounded, p.forced > walking:
		return 0
	case p.forced == walking, readCost == search.Unbounded:
		return p.workLimit
	case estimate == 0: // unknown, so risk little: a walk has one thread, and reading has all
		return min(readCost/4+smallWalk, p.workLimit)
	case estimate < readCost:
		return min(2*readCost, p.workLimit)
	}
	return 0
}

// tentative reports whether a walk should give up once it looks too long. A forecast
// can be wrong, so that is only when the other way is not very much dearer. A list of
// strings is meant to cost what a walk does, and always gets its whole budget.
func (p *plan) tentative(budget, otherCost int) bool {
	const dearer = 64
	return p.isRegex() && p.purpose != forStrings && p.forced == cheapest && otherCost/dearer < budget
}

// smallWalk is a number of steps that is always worth trying.
const smallWalk = 1 << 10
