package bench

import (
	"context"
	"io"
	"slices"

	"github.com/ossa/ossa/internal/mem"
	"github.com/ossa/ossa/wavelet/blocked"
)

// buildBlocked adds the blocked tree, which answers the other trees' queries.
func buildBlocked(ctx context.Context, r *run, text []byte, queries *treeQueries[byte]) error {
	row := r.result.Blocked
	counts := make([]int, len(r.result.Text.Counts))
	for symbol, count := range r.result.Text.Counts {
		counts[symbol] = int(count)
	}
	var stored *records
	took, err := r.timeBuild(ctx, row.String(), func() (err error) {
		stored, err = encodeRecords(text, counts)
		return err
	})
	if err != nil {
		return err
	}
	tree := blocked.Open(stored, blocked.Fused, counts)
	stats, err := tree.Verify(ctx)
	if err != nil {
		return err
	}
	// A block is checked on its first use, which must not fall in a timing.
	for position := 0; position < len(text); position += blocked.BlockLen {
		if err := tree.AccessAll([]int{position}, []uint16{0}); err != nil {
			return err
		}
	}
	row.Cost = r.cost(len(stored.data), float64(stats.Visits)/float64(len(text)), took)
	r.variants = append(r.variants, variant{row.String(), row.Bytes, stored, blockedProbes(tree, counts, queries, row)})
	return nil
}

// records is a blocked.Storage on the heap.
type records struct {
	data   []byte
	starts []int
	sizes  []int
}

func encodeRecords(text []byte, counts []int) (*records, error) {
	encoder, linker := blocked.NewEncoder(blocked.Fused, counts), blocked.NewLinker(counts)
	var stored records
	var encoded [][]byte
	block, size := make([]uint16, 0, blocked.BlockLen), 0
	for i := range blocked.Blocks(len(text)) {
		block = block[:0]
		for _, b := range text[i*blocked.BlockLen : min((i+1)*blocked.BlockLen, len(text))] {
			block = append(block, uint16(b))
		}
		record, err := encoder.Encode(block)
		if err != nil {
			return nil, err
		}
		linker.Link(record)
		encoded = append(encoded, record)
		stored.starts, stored.sizes = append(stored.starts, size), append(stored.sizes, len(record))
		size += (len(record) + mem.Alignment - 1) / mem.Alignment * mem.Alignment
	}
	stored.data = mem.Aligned(size)
	for i, record := range encoded {
		copy(stored.data[stored.starts[i]:], record)
	}
	return &stored, nil
}

func (r *records) Bytes() []byte { return r.data }
func (r *records) Fetch([]byte)  {}
func (r *records) Version() int  { return 2 }

func (r *records) Record(block int) ([]byte, int, error) {
	return r.data[r.starts[block]:][:r.sizes[block]], r.starts[block], nil
}

func (r *records) WriteTo(w io.Writer) (int64, error) {
	n, err := w.Write(r.data)
	return int64(n), err
}

// blockedProbes asks a lone query as a batch of one. The tree overwrites each
// position with a place, which is a rank plus the number of smaller symbols.
func blockedProbes(tree *blocked.Tree, counts []int, q *treeQueries[byte], row *Blocked) []probe {
	pool := len(q.got)
	rankOf, accessed, places := make([]uint16, pool), make([]uint16, pool), slices.Clone(q.ranks)
	smaller := make([]int, len(counts)+1)
	for symbol, count := range counts {
		smaller[symbol+1] = smaller[symbol] + count
	}
	for i := range pool {
		rankOf[i], accessed[i] = uint16(q.rankOf[i]), uint16(q.accessed[i])
		places[i] += smaller[q.rankOf[i]]
	}
	gotSymbols := make([]uint16, pool)
	checkAccess, checkRank := comparer(gotSymbols, accessed), comparer(q.got, places)

	type operation func(positions []int, symbols []uint16) error
	batched := func(ask operation, at []int, symbols []uint16) func(from, to int) error {
		return func(from, to int) error {
			copy(q.got[from:to], at[from:to])
			return ask(q.got[from:to], symbols[from:to])
		}
	}
	alone := func(ask operation, at []int, symbols []uint16) func(from, to int) error {
		return func(from, to int) (err error) {
			for i, wait := from, 0; i < to && err == nil; i++ {
				q.got[i] = at[i+wait]
				err = ask(q.got[i:i+1], symbols[i:i+1])
				wait = q.got[i] & zero
			}
			return err
		}
	}
	accessAll := batched(tree.AccessAll, q.accessAt, gotSymbols)
	return []probe{
		{"batched access", nil, pool, 2, false, accessAll, checkAccess},
		{"batched access", &row.Access.Batched, pool, 1, false, accessAll, checkAccess},
		{"access", &row.Access.Latency, pool, 0, false, alone(tree.AccessAll, q.accessAt, gotSymbols), checkAccess},
		{"batched rank", &row.Rank.Batched, pool, 1, false, batched(tree.PlaceAll, q.rankAt, rankOf), checkRank},
		{"rank", &row.Rank.Latency, pool, 0, false, alone(tree.PlaceAll, q.rankAt, rankOf), checkRank},
	}
}
