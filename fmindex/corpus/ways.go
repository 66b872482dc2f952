package corpus

import (
	"cmp"
	"iter"

	"github.com/ossa/ossa/fmindex/corpus/internal/search"
)

// findExact takes the cursors that were counted as the targets' only seeds.
func (g *gatherer) findExact(j *job) error {
	for i := range j.probes {
		p := &j.probes[i]
		literal := p.seeds.Text
		k := kind{length: len(literal), reverse: p.targets[0].reverse}
		m := search.Match{Cursor: g.counted[0]}
		g.counted = g.counted[1:]
		w, err := g.ix.set.Window(g.number, len(literal)-1)
		if err != nil {
			return err
		}
		before := j.count
		j.addMatch(k, &m)
		w.Find(literal, func(start int) { j.addLocated(k, g.shard.WindowHit(&w, start)) })
		if j.of.plan.purpose == forStrings {
			j.strings.add(literal, j.count-before)
		}
	}
	return nil
}

// walk finds a job's matches as ranges of rows. If it fails it adds nothing.
func (g *gatherer) walk(w *search.Walker, j *job, budget int, tentative bool) error {
	work := search.NewWork(g.ctx, budget)
	w.Work, w.Spell, w.Tentative = work, j.of.plan.purpose == forStrings, tentative
	matches, changes := make([][]search.Match, len(j.probes)), []correction(nil)
	for i := range j.probes {
		var err error
		matches[i], err = j.probes[i].matchers[0].Walk(w)
		if err != nil {
			return err
		}
		changes, err = g.correctAtCuts(changes, &j.probes[i], work)
		if err != nil {
			return err
		}
	}
	for i := range j.probes {
		for _, m := range matches[i] {
			j.addMatch(kind{int(m.Length), int(m.Distance), j.probes[i].targets[0].reverse}, &m)
			if j.of.plan.purpose == forStrings {
				j.strings.add([]byte(m.Text), m.Count())
			}
		}
	}
	for _, c := range changes {
		j.correct(c)
	}
	return nil
}

// scan finds a job's matches in all the shard's text.
func (g *gatherer) scan(j *job) error {
	p := newProbe(j.of.plan, g.shard, j.of.plan.targets)
	p.job = j
	defer g.shard.Index.ReadAhead()()
	return g.verify(p.everywhere(g.ix.set, g.shard), []*job{j})
}

// verify gives the matches in some regions to their probes' jobs, or a refusal.
func (g *gatherer) verify(regions iter.Seq2[region, error], jobs []*job) error {
	v := verifier{set: g.ix.set, shard: g.shard, threads: g.ix.threads(), largestTask: taskSize}
	err := v.run(g.ctx, regions, func(t *task) error {
		found := t.found
		for i, o := range t.outcomes {
			j := t.regions[i].probe.job
			*j.refusal = cmp.Or(*j.refusal, o.refusal)
			j.count, j.verified = j.count+o.matches-o.kept, true
			for _, f := range found[:o.kept] {
				j.addLocated(f.kind, f.Hit)
			}
			found = found[o.kept:]
		}
		if len(jobs) > 1 {
			return nil
		}
		only := jobs[0] // as a search for strings always is
		v.counting = only.forgotten
		only.strings.merge(&t.strings)
		return cmp.Or(*only.refusal, only.strings.check(only.of.plan))
	})
	return jobs[0].refuseFor(err)
}
