package corpus

import (
	"errors"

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

// search chooses a way for a job and takes it, except that its seeds are left to
// wait for those of others.
func (g *gatherer) search(j *job) error {
	p := j.of.plan
	if p.exact() && p.forced <= walking {
		return g.findExact(j)
	}
	if g.ix.set.SampleRate == 0 {
		return g.walk(j, p.workLimit, false)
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

	if budget := p.walkBudget(walkCost, readCost); budget > 0 {
		err := g.walk(j, budget, p.tentative(budget, readCost))
		if !errors.Is(err, ErrWorkLimit) || readCost == closed && !p.mayScan {
			return err
		}
	}
	if !seeded {
		j.scanned = true
		return g.scan(j)
	}
	g.postpone(j, seeds)
	return nil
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
	err := g.walk(j, j.of.plan.workLimit, false)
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
