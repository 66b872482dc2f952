package lines

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A probe moves away from a hit until it has passed some newlines.
type probe struct {
	doc      int
	origin   int
	at, stop int // it moves backward if stop is less than at
	newlines int // still to pass
}

// Gather decodes and holds the lines of some hits, which must be in order, with
// so many lines before and after each.
//
// Nobody knows where a line ends until it is decoded. So Gather works in rounds:
// a probe on each side of each hit moves through what is held, and the stretches
// at which the probes halt are the next batch. A probe ends at the next hit, whose
// own goes on from there, or when it is so far out that the line must be long.
func (r *Reader) Gather(hits []fmindex.Hit, before, after int) error {
	r.probes = r.probes[:0]
	for i, hit := range hits {
		size, err := r.text.Len(hit.Doc)
		if err != nil {
			return err
		}
		if hit.Offset >= size {
			return errOutside
		}
		left, right := max(hit.Offset-longLine, 0), min(hit.Offset+longLine, size)
		if i > 0 && hits[i-1].Doc == hit.Doc {
			left = max(left, hits[i-1].Offset)
		}
		if i+1 < len(hits) && hits[i+1].Doc == hit.Doc {
			right = min(right, hits[i+1].Offset)
		}
		r.probes = append(r.probes,
			probe{hit.Doc, hit.Offset, hit.Offset, left, min(before, longLine) + 1},
			probe{hit.Doc, hit.Offset, hit.Offset, right, min(after, longLine) + 1})
	}
	for {
		err := r.advanceProbes()
		if err != nil || len(r.probes) == 0 {
			return err
		}
		slices.SortFunc(r.wanted, func(a, b Range) int { return cmp.Or(a.Doc-b.Doc, a.From-b.From) })
		err = r.Load(slices.Compact(r.wanted))
		if err != nil {
			return err
		}
	}
}

// advanceProbes drops the probes that end in what is held, and lists the stretches
// that the others want.
func (r *Reader) advanceProbes() error {
	r.wanted = r.wanted[:0]
	going := r.probes[:0]
	for _, p := range r.probes {
		if r.advance(&p) {
			continue
		}
		going = append(going, p)
		// A probe asks for half as much again as it has passed, which keeps the
		// rounds of a long line few.
		from, to := p.at, min(p.at+1+(p.at-p.origin)/2, p.stop)
		if p.stop < p.at {
			from, to = max(p.at-1-(p.origin-p.at)/2, p.stop), p.at
		}
		err := r.want(p.doc, from, to)
		if err != nil {
			return err
		}
	}
	r.probes = going
	return nil
}

// advance moves a probe through what is held, and reports whether it has ended.
func (r *Reader) advance(p *probe) bool {
	for p.newlines > 0 && p.at != p.stop {
		var passed []byte
		if p.stop < p.at {
			e := r.find(p.doc, p.at-1)
			if e == nil {
				return false
			}
			passed = e.Text[max(p.stop-e.Offset, 0) : p.at-e.Offset]
			passed = passed[max(bytes.LastIndexByte(passed, '\n'), 0):]
			p.at -= len(passed)
			if passed[0] == '\n' {
				p.newlines--
			}
			continue
		}
		e := r.find(p.doc, p.at)
		if e == nil {
			return false
		}
		passed = e.Text[p.at-e.Offset : min(p.stop, end(e))-e.Offset]
		i := bytes.IndexByte(passed, '\n')
		if i >= 0 {
			passed = passed[:i+1]
			p.newlines--
		}
		p.at += len(passed)
	}
	return true
}

// want lists the stretches of from..to that are not held.
func (r *Reader) want(doc, from, to int) error {
	if n := len(r.wanted); n > 0 {
		// Most often the probe before has just asked for the same.
		if last := r.wanted[n-1]; last.Doc == doc && last.From <= from && to <= last.To {
			return nil
		}
	}
	for from < to {
		start, stop, err := r.text.Stretch(doc, from)
		if err != nil {
			return err
		}
		if r.find(doc, from) == nil {
			r.wanted = append(r.wanted, Range{doc, start, stop})
		}
		from = stop
	}
	return nil
}
