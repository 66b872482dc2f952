package corpus

import (
	"math"

	"github.com/ossa/ossa/fmindex/corpus/internal/lines"
)

// A grepDivider goes through the shards, locating the seeds in some and scanning
// the others, and divides that work into tasks. A task ends where a line does, so
// a line across a cut is in one task, whichever way each of its shards is searched.
type grepDivider struct {
	*grepSearch
	queue   *grepQueue
	reader  *lines.Reader // finds the ends of lines
	locator locator

	task     *grepTask  // the one being filled
	size     int        // the bytes of its ranges
	lastLine lines.Line // of its last hit, once it has enough hits
	done     Hit        // the lines that start before this are in submitted tasks, or in task's ranges
	tasks    int        // submitted so far
}

func (d *grepDivider) run() error {
	d.task = d.queue.newTask()
	for i := range d.ix.set.Shards {
		err := d.searchShard(i)
		if err != nil {
			return err
		}
	}
	return d.queue.drain(0)
}

func (d *grepDivider) searchShard(i int) error {
	if d.scanOnly {
		return d.scanShard(i, math.MaxInt)
	}
	seeds := &d.plan.seeds.shards[i]
	if seeds.forgotten { // they were too many to keep
		return d.scanShard(i, math.MaxInt)
	}
	if seeds.count > 0 {
		way := d.tuning.choose(d.grepSearch, seeds, d.queue.out.left > 0)
		if way.scanFirst == math.MaxInt {
			return d.scanShard(i, math.MaxInt)
		}
		if way.scanFirst > 0 && len(d.task.hits) == 0 {
			err := d.scanShard(i, way.scanFirst)
			if err != nil {
				return err
			}
		}
		err := d.locate(seeds, way.hitsPerTask)
		if err != nil {
			return err
		}
	}
	if len(d.task.hits) == 0 {
		return nil
	}
	// The last hits wait for the next shard if their line goes on in it.
	end := shardStart(d.ix.set, i+1)
	if d.lastHit().Doc == end.Doc {
		err := d.findLastLine()
		if err != nil || d.lastLine.End >= end.Offset {
			return err
		}
		end.Offset = d.lastLine.End + 1
	} else {
		end.Offset = 0
	}
	return d.submit(end)
}

// wants reports whether any more lines of a document can be selected.
func (d *grepDivider) wants(doc int) bool { return d.searches(doc) && !d.queue.out.isFull(doc) }

// grown returns how much of a full task the next may be. The first are small, so
// that the first lines come soon, a limit wastes little, and all threads get work.
func (d *grepDivider) grown(full int) int {
	const doublings = 6
	return max(full>>max(doublings-d.tasks/d.ix.threads(), 0), 1)
}

// submit passes on the task. No later one will have a line that starts before end.
func (d *grepDivider) submit(end Hit) error {
	t := d.task
	t.end, d.done = end, end
	if len(t.hits)+len(t.ranges)+t.long.Number == 0 {
		return d.ctx.Err()
	}
	err := d.queue.submit(t)
	d.task, d.size, d.lastLine = d.queue.newTask(), 0, lines.Line{}
	d.tasks++
	return err
}

// locate makes tasks of the lines of a shard's seeds.
func (d *grepDivider) locate(seeds *shardMatches, hitsPerTask int) error {
	// Locating a hit is of no use until all are sorted, so show what there is first.
	if seeds.count > hitsPerTask {
		err := d.queue.drain(0)
		if err != nil {
			return err
		}
	}
	var failure error
	err := d.locator.inOrder(d.ctx, seeds, seeds.count, func(o Occurrence) bool {
		failure = d.addHit(o, hitsPerTask)
		return failure == nil
	})
	if err != nil {
		return err
	}
	return failure
}

func (d *grepDivider) lastHit() Occurrence { return d.task.hits[len(d.task.hits)-1] }

func (d *grepDivider) findLastLine() (err error) {
	last := d.lastHit()
	if d.lastLine.Number == 0 || d.lastLine.Doc != last.Doc || d.lastLine.End < last.Offset {
		d.lastLine, err = d.reader.Around(last.Doc, last.Offset)
	}
	return err
}

func (d *grepDivider) addHit(o Occurrence, hitsPerTask int) error {
	if compareHits(o.Hit, d.done) < 0 || !d.wants(o.Doc) {
		return nil
	}
	if enough := d.grown(hitsPerTask); len(d.task.hits) >= enough {
		end := Hit{Doc: o.Doc}
		if d.lastHit().Doc == o.Doc {
			err := d.findLastLine()
			if err != nil {
				return err
			}
			if o.Offset <= d.lastLine.End {
				if d.mayShow(o, d.task.hits[enough-1]) {
					d.task.hits = append(d.task.hits, o)
				}
				return nil
			}
			end.Offset = d.lastLine.End + 1
		}
		err := d.submit(end)
		if err != nil {
			return err
		}
	}
	d.task.hits = append(d.task.hits, o)
	return nil
}

// mayShow reports whether a hit can change the output, given an earlier one of the
// task. A long line may have millions that cannot.
func (d *grepDivider) mayShow(o, earlier Occurrence) bool {
	switch {
	case earlier.Doc != o.Doc || earlier.Offset < d.lastLine.Start:
		return true
	case !d.plan.exact: // the whole line is verified
		return false
	case !d.counts(earlier, d.lastLine):
		return d.counts(o, d.lastLine)
	}
	return !d.OmitMatches && (d.MaxWidth == 0 || o.Offset-earlier.Offset < d.MaxWidth+d.reach)
}

// scanShard makes tasks of the lines that lie in shard i, wholly or in part, from
// the first on, for as long as they fit in a budget of bytes.
func (d *grepDivider) scanShard(i, budget int) error {
	at, until := shardStart(d.ix.set, i), shardStart(d.ix.set, i+1)
	if compareHits(at, d.done) <= 0 {
		at = d.done
	} else if at.Offset > 0 {
		l, err := d.reader.Around(at.Doc, at.Offset)
		if err != nil {
			return err
		}
		at.Offset = l.Start
	}
	// The scan takes over the line across the cut from any hits in it.
	for len(d.task.hits) > 0 && compareHits(d.lastHit().Hit, at) >= 0 {
		d.task.hits = d.task.hits[:len(d.task.hits)-1]
	}
	err := d.submit(at)
	if err != nil {
		return err
	}
	if budget == math.MaxInt {
		defer d.ix.set.Shards[i].Index.ReadAhead()()
	}
	for compareHits(at, until) < 0 && budget > 0 {
		if !d.wants(at.Doc) {
			at = Hit{Doc: at.Doc + 1}
			continue
		}
		next, spent, err := d.addRange(at, until, budget)
		if err != nil {
			return err
		}
		at, budget = next, budget-spent
		if d.size >= d.grown(d.tuning.bytesPerTask) || d.task.long.Number > 0 {
			err := d.submit(at)
			if err != nil {
				return err
			}
		}
	}
	return d.submit(at)
}

// addRange adds to the task some lines of one document, from the one at a position
// on. It returns where the next line starts, and how much of the budget it spent.
func (d *grepDivider) addRange(at, until Hit, budget int) (next Hit, spent int, err error) {
	size, err := d.ix.set.DocumentLen(at.Doc)
	if err != nil {
		return at, 0, err
	}
	r := lines.Range{Doc: at.Doc, From: at.Offset, To: size}
	if at.Doc == until.Doc {
		r.To = until.Offset
	}
	room := min(d.grown(d.tuning.bytesPerTask), budget)
	r.To = min(r.To, r.From+room)
	next = Hit{Doc: at.Doc, Offset: r.To}
	spent = r.To - r.From + documentBytes
	if r.To < size {
		l, err := d.reader.Around(at.Doc, r.To-1)
		if err != nil {
			return at, 0, err
		}
		next.Offset = min(l.End+1, size)
		switch {
		case next.Offset-r.From > budget:
			r.To, next.Offset, spent = l.Start, l.Start, budget
		case l.End-l.Start > d.tuning.bytesPerTask && d.inWindows:
			r.To, d.task.long = l.Start, l
		default:
			r.To = next.Offset
		}
	}
	if r.From < r.To {
		d.task.ranges = append(d.task.ranges, r)
		d.size += r.To - r.From + documentBytes
	}
	if next.Offset >= size {
		next = Hit{Doc: at.Doc + 1}
	}
	return next, spent, nil
}
