package shards

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"

	"github.com/ossa/ossa/fmindex"
	"github.com/ossa/ossa/internal/chunk"
)

// An operand is a shard on its way into another.
type operand struct {
	Entry
	settings  Settings
	files     Files
	foreign   string // the directory of its files, unless they are in the store that is being written
	treeBytes int
}

// mergeInput describes the shard that operands would make. Its trees take about
// as much as theirs, and mostly less.
func mergeInput(operands []operand) fmindex.MergeInput {
	var sum fmindex.MergeInput
	if len(operands) > 0 {
		sum.SampleRate = operands[0].settings.SampleRate
	}
	for i := range operands {
		sum = plus(sum, &operands[i])
	}
	return sum
}

func plus(sum fmindex.MergeInput, p *operand) fmindex.MergeInput {
	sum.Size += p.size()
	sum.TreeBytes += p.treeBytes
	return sum
}

// with calls use while the operand is open, as an index of one shard.
func (p *operand) with(use func(*Set, *Shard) error) error {
	set, err := Open(&Manifest{Settings: p.settings, Entries: []Entry{p.Entry}}, p.files)
	if err != nil {
		return err
	}
	return cmp.Or(use(set, set.Shards[0]), set.Close())
}

// merger joins neighbouring shards without sorting their text again. It has at
// most two of them open at a time.
type merger struct {
	ctx         context.Context
	store       Store
	config      Config
	done, total int // for the progress, as sizes
}

// join returns one shard in the store that holds the documents of operands, none
// of which may be removed. The memory must serve to merge each operand into all
// those before it.
func (m *merger) join(operands []operand) (Entry, error) {
	if m.isFinal(operands) {
		return m.adopt(&operands[0])
	}
	draft, err := m.store.Draft()
	if err != nil {
		return Entry{}, err
	}
	defer draft.Discard()
	names := newNamesWriter(draft)
	namesHash, err := m.copyNames(names, operands)
	if err != nil {
		return Entry{}, err
	}

	plan := m.plan(operands)
	size := mergeInput(operands).Size
	done, spent := m.done, 0.0
	report := func(work float64) {
		if m.config.MergeProgress != nil {
			m.config.MergeProgress(done+int(min(work/plan.cost, 1)*float64(size)), m.total)
		}
	}
	merged, err := m.carryOut(plan, namesHash, &spent, report)
	if err != nil {
		return Entry{}, err
	}
	report(plan.cost)
	m.done += size
	if err := names.keep(draft, &merged.Entry); err != nil {
		return Entry{}, err
	}
	for i := range operands {
		m.release(&operands[i], operands[i].NamesFile())
	}
	return merged.Entry, nil
}

// isFinal reports whether operands are one shard already, of the kind wanted.
func (m *merger) isFinal(operands []operand) bool {
	if len(operands) != 1 || m.config.Upgrade && operands[0].Version != formatVersion {
		return false
	}
	return operands[0].settings == m.config.Settings
}

// adopt copies a shard of another index into the store.
func (m *merger) adopt(p *operand) (Entry, error) {
	if p.foreign == "" {
		return p.Entry, nil
	}
	for _, name := range p.Files() {
		if err := copyFile(m.ctx, m.store, p.foreign, name, p.unitOf(name)); err != nil {
			return Entry{}, err
		}
	}
	return p.Entry, nil
}

// unitOf returns the unit in which one of the operand's files was first written. A copy
// in the same is cached in the same way.
func (p *operand) unitOf(name string) int {
	if name != p.ShardFile() {
		return chunk.SmallUnit
	}
	return chunk.UnitFor(chunk.ContentFor(p.size(), p.settings.SampleRate))
}

func (m *merger) release(p *operand, name string) {
	if p.foreign == "" {
		m.store.Release(name)
	}
}

// copyNames writes the records of the joined shard, and returns their hash.
func (m *merger) copyNames(names *namesWriter, operands []operand) ([]byte, error) {
	var head, tail []byte
	margin, inHead := m.config.margin(), true
	for i := range operands {
		err := operands[i].with(func(set *Set, shard *Shard) error {
			defer shard.names.readAhead()()
			for piece := range shard.Pieces {
				if i > 0 && piece < shard.firstNewPiece() {
					continue // it joins the piece before
				}
				d, err := shard.names.document(piece)
				if err != nil || m.ctx.Err() != nil {
					return cmp.Or(err, m.ctx.Err())
				}
				names.add(&d)
			}
			// A margin reaches through each operand that is a single piece between cuts.
			if inHead {
				start, err := set.pieceStart(shard, margin-len(head))
				if err != nil {
					return err
				}
				head, inHead = append(head, start...), shard.isMiddle()
			}
			if !shard.isMiddle() {
				tail = nil
			}
			end, err := set.pieceEnd(shard, margin)
			tail = lastBytes(append(tail, end...), margin)
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return names.endRecords(m.config.marginsOf(head, tail)), nil
}

// A step is a merge of the results of two other steps, or an operand to start from.
type step struct {
	operand     *operand
	left, right *step // right is nil if left is only converted
	own, cost   float64
}

// passCost is the price of streaming a row into a merged shard, where finding
// the place of a row of the right side costs 1.
const passCost = 0.2

// plan orders the merges. Dividing by size in a fixed ratio keeps the work to
// n log n. With passCost as it is, that is least with a quarter on the right.
func (m *merger) plan(operands []operand) *step {
	if len(operands) == 1 {
		return &step{left: &step{operand: &operands[0]}, own: 1, cost: 1}
	}
	return m.divide(operands)
}

func (m *merger) divide(operands []operand) *step {
	if len(operands) == 1 {
		return &step{operand: &operands[0]}
	}
	all := mergeInput(operands)
	split := len(operands) - 1
	right := mergeInput(operands[split:])
	for ; split > 1; split-- {
		next := &operands[split-1]
		wider := plus(right, next)
		left := fmindex.MergeInput{Size: all.Size - wider.Size, TreeBytes: all.TreeBytes - wider.TreeBytes, SampleRate: all.SampleRate}
		if right.Size+next.size()/2 > all.Size/4 || !m.config.canMerge(left, wider) {
			break
		}
		right = wider
	}
	s := &step{left: m.divide(operands[:split]), right: m.divide(operands[split:])}
	s.own = float64(right.Size) + passCost*float64(all.Size)
	s.cost = s.own + s.left.cost + s.right.cost
	return s
}

// carryOut returns the operand that a step makes, which has only its shard file.
// Its ID covers names too. spent adds up the cost of the finished steps.
func (m *merger) carryOut(s *step, names []byte, spent *float64, report func(work float64)) (*operand, error) {
	if s == nil {
		return nil, nil
	}
	if s.operand != nil {
		return s.operand, nil
	}
	left, err := m.carryOut(s.left, nil, spent, report)
	if err != nil {
		return nil, err
	}
	right, err := m.carryOut(s.right, nil, spent, report)
	if err != nil {
		return nil, err
	}
	merged, err := m.mergePair(left, right, names, func(fraction float64) { report(*spent + fraction*s.own) })
	if err != nil {
		return nil, err
	}
	*spent += s.own
	m.release(left, left.ShardFile())
	if right != nil {
		m.release(right, right.ShardFile())
	}
	m.config.returnMemory(merged.size())
	return merged, nil
}

// mergePair writes the shard file of left and right, or of left alone if right is nil.
func (m *merger) mergePair(left, right *operand, names []byte, progress func(float64)) (_ *operand, err error) {
	options := &fmindex.MergeOptions{Options: *m.config.options(m.config.threads())}
	options.Progress = progress
	merged := &operand{Entry: left.Entry, settings: m.config.Settings, files: m.store}

	leftIndex, err := openShardFile(left.files, &left.Entry)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, leftIndex.Close()) }()
	var rightIndex *fmindex.Index
	if right != nil {
		rightIndex, err = openShardFile(right.files, &right.Entry)
		if err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, rightIndex.Close()) }()
		merged.Entry, options.Cut = joinEntries(&left.Entry, &right.Entry), right.Head > 0
	}

	options.Memory, err = m.memoryFor(&options.Options, leftIndex, rightIndex)
	if err != nil {
		return nil, err
	}
	_, err = putShard(m.ctx, m.store, &merged.Entry, names, func(draft Draft) error {
		options.TempDir = filepath.Dir(draft.File().Name()) // where there is known to be room
		return fmindex.Merge(m.ctx, draft.File(), leftIndex, rightIndex, options)
	})
	return merged, err
}

// memoryFor returns the memory to allow a merge: the budget, unless it cannot do
// with that. Then the shard is one to convert, which cannot be made smaller. Most
// of what it needs is mapped pages, which the system can drop and read again.
func (m *merger) memoryFor(options *fmindex.Options, indexes ...*fmindex.Index) (_ int, err error) {
	var inputs [2]fmindex.MergeInput
	for i, index := range indexes {
		if index != nil && err == nil {
			inputs[i], err = index.MergeInput()
		}
	}
	return max(m.config.workMemory(), options.MergeMemory(inputs[0], inputs[1])), err
}

// joinEntries describes the text of two neighbours as one shard. A cut between
// them goes, and if it lies in a piece with a cut at its other end, that piece grows.
func joinEntries(left, right *Entry) Entry {
	e := Entry{
		Pieces: left.Pieces + right.Documents(), TextBytes: left.TextBytes + right.TextBytes, Sequences: left.Sequences,
		Head: left.Head, Tail: right.Tail, TailNewlines: right.TailNewlines,
	}
	if left.isMiddle() {
		e.Head += right.Head
	}
	if right.isMiddle() {
		e.Tail += left.Tail
		e.TailNewlines += left.TailNewlines
	}
	return e
}
