package overlap

// This file finds the MEMs of one segment, from left to right.
//
// The matching statistics of a text give, for each end, the start of the longest
// match that ends there. That start never falls as the end rises, and a MEM is
// the last end that has a given start. With a suffix tree they take one pass. An
// FM-index can only lengthen a match, and only leftwards, so each statistic
// costs a backward search of its own, here called a probe. The aim is to probe
// few ends, and to stop each probe early:
//
//  1. Seek a start. Probe the end of a window of the least length wanted. If the
//     match falls short of the window's start, no long MEM starts before the
//     match does, and the window moves there (Gagie, "How to find long maximal
//     exact matches and ignore short ones", 2024).
//
//  2. Find the last end that has this start, by exponential search, and then again
//     from where the failed probe stopped. A probe need not go all the way back: once
//     it has the same rows as an earlier probe had at the same position, it would go
//     on as that one did. Probes leave checkpoints of their rows for this purpose.
//
//  3. The probe that failed, one byte past the MEM, shows where the next MEM
//     starts. Go on with 2, or with 1 if that match is shorter than a window.
//
// That is near linear in the text and the MEMs' total length. But n of one letter
// against a run of m has n MEMs of length m. So when MEMs overlap by much, the
// step from one to the next is remembered, and a repeat takes it without a probe.

import (
	"bytes"
	"slices"

	"github.com/ossa/ossa/fmindex"
)

// A search is what the lanes of one Find share.
type search struct {
	minLength, window int
	successors        map[predecessor]successor
}

func newSearch(minLength int) *search {
	// A window that just fails to match moves by one byte, so a wide one would be
	// slow in a long run.
	const widestWindow = 64
	return &search{minLength: minLength, window: min(minLength, widestWindow)}
}

// A match is a part of the text that occurs.
type match struct {
	start, end      int
	firstRow, count int
}

func (m match) length() int { return m.end - m.start }

// A probe is a backward search from a fixed end, and the match that it has so far.
type probe struct {
	match
	checkpoints []checkpoint // at each multiple of checkpointSpacing that it passed
}

// A checkpoint is the rows that a probe had on reaching a position.
type checkpoint struct{ at, lo, hi int }

const checkpointSpacing = 8

// A lane is the search of one segment. It is a state machine, so that many can
// wait for the index together: probeEnded takes the result of one probe and sets
// up the next. The methods that return a bool tell whether a probe is under way;
// if not, the segment is done.
type lane struct {
	text    []byte
	floor   int   // where the probe stops at the latest
	probe   probe // the one under way; its checkpoints are in falling order
	seeking bool  // there is no best match yet
	best    probe // the longest match known from the current start; rising order
	failed  probe // the nearest probe past best that had a later start, if its end is not 0
	first   match // of the first probe that failed so, and the furthest
	stride  int   // of the exponential search

	previous match // the MEM that best follows directly, or else zero
	segment  *Segment
	*search
}

func (l *lane) begin(shared *search, segment *Segment) bool {
	l.search, l.segment, l.text, l.first = shared, segment, segment.Text, match{}
	return l.seek(segment.From)
}

// seek probes the window at start.
func (l *lane) seek(start int) bool {
	if l.first.end <= start+l.minLength { // a MEM from before that probe's start would hold what it failed to find
		start = max(start, l.first.start)
	}
	if start >= l.segment.To || start+l.minLength > len(l.text) {
		return false
	}
	l.previous = match{}
	l.dropBest()
	return l.launch(start, start+l.window)
}

func (l *lane) dropBest() {
	l.seeking, l.best.checkpoints = true, l.best.checkpoints[:0]
}

// launch starts a probe of text[floor:end].
func (l *lane) launch(floor, end int) bool {
	l.floor, l.probe = floor, probe{match{start: end, end: end}, l.probe.checkpoints[:0]}
	return true
}

// tail returns up to n bytes with which a new probe starts, but never all of it.
func (l *lane) tail(n int) []byte { return l.text[max(l.probe.end-n, l.floor+1):l.probe.end] }

// leapt takes the cursor of a tail, and reports whether that occurs. The probe then
// lacks the checkpoints in its tail, where it would seldom have another's rows.
func (l *lane) leapt(cursor *fmindex.Cursor) bool {
	count := cursor.Count()
	if count > 0 {
		p := &l.probe
		p.start, p.count = p.end-cursor.Len(), count
		p.firstRow, _ = cursor.Rows()
	}
	return count > 0
}

func (l *lane) nextByte() byte { return l.text[l.probe.start-1] }

// stepped takes the probe's cursor with nextByte prepended, and reports whether
// the probe goes on.
func (l *lane) stepped(cursor *fmindex.Cursor) bool {
	count := cursor.Count()
	if count == 0 {
		return false
	}
	p := &l.probe
	lo, hi := cursor.Rows()
	p.start, p.firstRow, p.count = p.start-1, lo, count
	if p.start%checkpointSpacing == 0 {
		here := checkpoint{p.start, lo, hi}
		p.checkpoints = append(p.checkpoints, here)
		if l.best.passed(here) {
			return false
		}
	}
	return p.start > l.floor
}

// passed reports whether a finished probe has the checkpoint.
func (p *probe) passed(c checkpoint) bool {
	if len(p.checkpoints) == 0 || c.at < p.checkpoints[0].at {
		return false
	}
	i := p.indexOf(c)
	return i < len(p.checkpoints) && p.checkpoints[i] == c
}

func (p *probe) indexOf(c checkpoint) int { return (c.at - p.checkpoints[0].at) / checkpointSpacing }

// probeEnded files the probe as best, as more of best, or as failed. Probes trade
// places and are never copied, so that each keeps a buffer of its own.
func (l *lane) probeEnded() bool {
	p := &l.probe
	if l.seeking && p.length() < l.window {
		return l.seek(p.start)
	}
	slices.Reverse(p.checkpoints)
	switch {
	case l.seeking:
		return l.adopt(p, firstStride)
	case p.start == l.best.start:
		l.best, *p = *p, l.best
	case len(p.checkpoints) > 0 && l.best.passed(p.checkpoints[0]):
		l.best.end = p.end
		l.best.checkpoints = append(l.best.checkpoints[:l.best.indexOf(p.checkpoints[0])], p.checkpoints...)
	default:
		if l.failed.end == 0 {
			l.first, l.stride = p.match, 1
		}
		l.failed, *p = *p, l.failed
	}
	return l.extend()
}

// firstStride is how much further a match that fills a window is first tried.
const firstStride = 32

// adopt moves on to the start of a probe that went as far back as it could.
func (l *lane) adopt(p *probe, stride int) bool {
	if p.length() < l.window || p.start >= l.segment.To {
		return l.seek(p.start)
	}
	l.best, *p = *p, l.best
	l.seeking, l.failed.end, l.stride = false, 0, stride
	return l.extend()
}

// extend probes a later end for the best match, unless its last end is known.
func (l *lane) extend() bool {
	const growth = 4
	switch {
	case l.best.end == len(l.text):
		l.report(l.best.match)
		return false
	case l.failed.end == 0:
		end := min(l.best.end+l.stride, len(l.text))
		l.stride *= growth
		return l.launch(l.best.start, end)
	case l.failed.start-1 > l.best.end:
		// One wrong byte most often ends the MEM, and stopped the failed probe too.
		return l.launch(l.best.start, l.failed.start-1)
	case l.failed.end > l.best.end+1:
		end := min(l.best.end+l.stride, (l.best.end+l.failed.end)/2)
		l.stride = min(2*l.stride, len(l.text))
		return l.launch(l.best.start, end)
	}
	return l.leave(l.best.match)
}

// leave reports a MEM that ends before the text does, and goes on to the next.
func (l *lane) leave(mem match) bool {
	l.report(mem)
	l.remember(l.previous, mem)
	l.previous = mem
	next, known := l.recall(mem)
	if !known {
		return l.adopt(&l.failed, 1)
	}
	for ; known; next, known = l.recall(next) {
		if next.start >= l.segment.To {
			return false
		}
		l.report(next)
		l.previous = next
	}
	// No probe has failed past a recalled MEM, so make the one that step 3 needs.
	l.dropBest()
	return l.launch(l.previous.start, l.previous.end+1)
}

func (l *lane) report(mem match) {
	if mem.length() >= l.minLength {
		l.segment.Spans = append(l.segment.Spans, Span{mem.start, mem.length(), mem.count})
	}
}

// A predecessor is a MEM's string, which a row and a length name, and the byte
// after it.
type predecessor struct {
	firstRow, length int
	next             byte
}

// A successor is the MEM that came after a predecessor. It depends only on the
// predecessor's string and the text that follows, up to the byte that ends it.
type successor struct {
	match     // its positions count from the predecessor's end
	following []byte
}

func (l *lane) asPredecessor(mem match) predecessor {
	return predecessor{mem.firstRow, mem.length(), l.text[mem.end]}
}

// remember notes that one MEM came after another, if they share enough bytes for
// a lookup to be cheaper than the probes.
func (l *lane) remember(first, second match) {
	const leastShared, mostKept = 32, 1 << 20
	if first.end-second.start < leastShared {
		return
	}
	if l.successors == nil || len(l.successors) == mostKept {
		l.successors = map[predecessor]successor{}
	}
	following := l.text[first.end : second.end+1]
	second.start, second.end = second.start-first.end, second.end-first.end
	l.successors[l.asPredecessor(first)] = successor{second, following}
}

// recall returns the MEM after mem, if the same text has been met before.
func (l *lane) recall(mem match) (next match, known bool) {
	s, known := l.successors[l.asPredecessor(mem)]
	if !known || !bytes.HasPrefix(l.text[mem.end:], s.following) {
		return match{}, false
	}
	s.start, s.end = mem.end+s.start, mem.end+s.end
	return s.match, true
}
