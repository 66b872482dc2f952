package wavelet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/ossa/ossa/bitvec"
)

const headerEnd = len(magic) + 40

// reseal makes both checksums fit, so that only the structure can give damage away.
func reseal(file []byte) []byte {
	file = slices.Clone(file)
	for _, at := range []int{headerEnd, len(file) - 4} {
		if at >= 0 && at+4 <= len(file) {
			binary.LittleEndian.PutUint32(file[at:], crc32.Checksum(file[:at], castagnoli))
		}
	}
	return file
}

// smallFiles have every kind of record between them.
func smallFiles(t testing.TB) (files [][]byte) {
	for _, v := range append(fitted(), layouts...) {
		files = append(files, save(t, build(t, zipf[uint16](150, 9), &v.Options)))
	}
	matrix := make([]uint16, 512)
	for i := range matrix {
		matrix[i] = uint16(i * 77 % 512)
	}
	return append(files, save(t, build(t, matrix, nil)), save(t, build(t, []uint16{9, 700, 9}, nil)),
		save(t, build(t, []uint16{5}, nil)), save(t, build[uint16](t, nil, nil)))
}

func TestFormatOfATinyTree(t *testing.T) {
	want := reseal([]byte(magic +
		"\x01\x00\x00\x00" + // version
		"\x01\x00\x02\x00" + // one-byte symbols, optimal, pruned, values listed
		"\x04\x00\x00\x00\x00\x00\x00\x00" + // positions
		"\x02\x00\x00\x00\x00\x00\x00\x00" + // symbols
		"\x01\x00\x00\x00\x00\x00\x00\x00" + // skeleton leaves
		"\x08\x00\x00\x00\x00\x00\x00\x00" + // bytes of cells
		"sum." +
		"ns" + "\x01\x01" + // values, and their code lengths
		"\x06\x00\x00\x00\x00\x00\x00\x00" + // the cells: 0, 1, 1, 0
		"\x01\x01" + // a leaf with codewords of 1 bit, and one level
		"\x01" + "\x80\x00\x00\x00\x00\x00\x00\x00" + // of 1-bit digits, with counters every 128
		"sum."))
	require.Equal(t, want, save(t, build(t, []byte("nssn"), &Options{Layout: Pruned})))
}

// Small files have one run, so they would not notice its length changing.
func TestFormatOfALongSeries(t *testing.T) {
	file := save(t, build(t, bytes.Repeat([]byte("ab"), 31_000), &Options{Layout: Binary}))
	cells := file[headerEnd+4+1+2:] // after the checksum, the least value and two code lengths
	for number, ones := range map[int]uint16{0: 0, 1: 120, 255: 255 * 120, 256: 0, 257: 120} {
		require.Equal(t, ones, binary.LittleEndian.Uint16(cells[32*number+30:]), "cell %d", number)
	}
}

func TestReadStopsAtTheEndOfTheTree(t *testing.T) {
	files := smallFiles(t)
	r := iotest.OneByteReader(bytes.NewReader(slices.Concat(files...)))
	for _, file := range files {
		tree, err := Read[uint16](r)
		require.NoError(t, err)
		require.Equal(t, file, save(t, tree))
	}
}

func TestForeignFiles(t *testing.T) {
	_, err := Read[byte](strings.NewReader("A plain text file, and no tree."))
	require.ErrorIs(t, err, ErrNotTree)

	file := save(t, build(t, []uint32{1, 2}, nil))
	_, err = Read[byte](bytes.NewReader(file))
	require.ErrorIs(t, err, ErrSymbolType)
	require.ErrorContains(t, err, "read it as uint32, not uint8")

	file[len(magic)] = 3
	_, err = Read[uint32](bytes.NewReader(file))
	require.ErrorIs(t, err, ErrVersion)
	require.ErrorContains(t, err, "found 3, this release reads 1 and 2")
}

var errBroken = errors.New("broken")

// A brokenWriter takes room bytes, and then fails with err.
type brokenWriter struct {
	room int
	err  error
}

func (w *brokenWriter) Write(p []byte) (int, error) {
	n := min(len(p), w.room)
	w.room -= n
	if n < len(p) {
		return n, w.err
	}
	return n, nil
}

func TestEveryPrefix(t *testing.T) {
	for _, file := range smallFiles(t) {
		tree, err := Read[uint16](bytes.NewReader(file))
		require.NoError(t, err)
		for n := range file {
			_, err := Read[uint16](bytes.NewReader(file[:n]))
			require.ErrorIs(t, err, ErrTruncated, "%d of %d bytes", n, len(file))
			_, err = Read[uint16](io.MultiReader(bytes.NewReader(file[:n]), iotest.ErrReader(errBroken)))
			require.ErrorIs(t, err, errBroken)
			require.NotErrorIs(t, err, ErrDamaged)
			written, err := tree.WriteTo(&brokenWriter{n, errBroken})
			require.ErrorIs(t, err, errBroken)
			require.EqualValues(t, n, written)
		}
	}
}

func TestSilentShortWrite(t *testing.T) {
	_, err := build(t, zipf[byte](50_000, 100), nil).WriteTo(&brokenWriter{room: 10_000})
	require.ErrorIs(t, err, io.ErrShortWrite)
}

// readAnything requires a known error, or a tree that agrees with what it decodes to.
func readAnything(t testing.TB, file []byte) error {
	tree, err := Read[uint16](bytes.NewReader(file))
	if err != nil {
		known := []error{ErrNotTree, ErrVersion, ErrSymbolType, ErrTruncated, ErrDamaged}
		require.True(t, slices.ContainsFunc(known, func(kind error) bool { return errors.Is(err, kind) }), "%v", err)
		return err
	}
	if n := tree.Len(); n > 1<<16 { // a few bytes can describe a vast sequence
		c, rank := tree.AccessRank(n - 1)
		at, _ := tree.Select(c, rank)
		require.Equal(t, n-1, at)
		return nil
	}
	o := newOracle(slices.Collect(tree.Values(0, tree.Len())))
	require.Len(t, o.symbols, tree.Stats().Symbols)
	tree.graph.startPredicting() // as a larger file would
	o.check(t, tree, 16)
	return nil
}

func TestEveryByteDamaged(t *testing.T) {
	for _, file := range smallFiles(t) {
		for at := range file {
			damaged := slices.Clone(file)
			damaged[at] ^= 1 << (at % 8)
			require.Error(t, readAnything(t, damaged), "byte %d of %d", at, len(file))
			_ = readAnything(t, reseal(damaged)) // it may now be another tree, and a sound one
		}
	}
}

func TestHugeFieldsCostNoMemory(t *testing.T) {
	for _, file := range smallFiles(t) {
		for _, huge := range []uint64{1 << 29, 1 << 47, 1 << 60, 1<<64 - 1} {
			for _, fields := range [][]int{{16}, {24}, {32}, {40}, {16, 24}, {16, 40}} {
				damaged := slices.Clone(file)
				for _, at := range fields {
					binary.LittleEndian.PutUint64(damaged[at:], huge)
				}
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				tree, err := Read[uint16](bytes.NewReader(reseal(damaged)))
				runtime.ReadMemStats(&after)
				require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(1<<18))
				// One symbol takes no space, however often it is repeated.
				require.True(t, err != nil || tree.Stats().Symbols == 1, "%d in fields %v", huge, fields)
			}
		}
	}
}

// forge returns a file over consecutive symbols with the given code lengths.
func forge(t *testing.T, h header, lengths, cells []byte, records ...[]byte) []byte {
	h.Version, h.SymbolBytes, h.Consecutive, h.Symbols, h.SkeletonLeaves = firstVersion, 2, 1, uint64(len(lengths)), 1
	h.CellBytes = uint64(len(cells))
	file, err := binary.Append([]byte(magic), binary.LittleEndian, h)
	require.NoError(t, err)
	const sum, leastValue = "sum.", "\x00\x00"
	return reseal(slices.Concat(file, []byte(sum+leastValue), lengths, cells, slices.Concat(records...), []byte(sum)))
}

func TestUnsoundStructures(t *testing.T) {
	var vector bytes.Buffer
	_, err := bitvec.NewPlain([]uint64{0}, 2).WriteTo(&vector)
	require.NoError(t, err)
	allLeft := append([]byte{innerNode, vectorNode}, vector.Bytes()...)
	word := func(w uint64) []byte { return binary.LittleEndian.AppendUint64(nil, w) }
	array := func(spacing uint64) []byte { return append([]byte{1, 1, 1}, word(spacing)...) }
	pruned, pair := header{Layout: Pruned, Len: 2}, []byte{1, 1}
	require.NoError(t, readAnything(t, forge(t, pruned, pair, word(0b01), array(0))))
	for want, file := range map[string][]byte{
		"never occurs":            forge(t, pruned, pair, word(0b11), array(0)),
		"counters every":          forge(t, pruned, pair, word(0b01), array(1<<63)),
		"of an array disagree":    forge(t, pruned, pair, append(word(0b01), word(0)...), array(2)),
		"is in no leaf":           forge(t, pruned, pair, nil, []byte{1, 0}),
		"more symbols than":       forge(t, pruned, []byte{1, 2}, word(0b01), array(0)),
		"more than 128 nodes":     forge(t, pruned, pair, nil, bytes.Repeat(allLeft, 200)),
		"9 bytes of cells":        forge(t, pruned, pair, append(word(0b01), 0), array(0)),
		"more cells than":         forge(t, pruned, pair, nil, array(0)),
		"digits of 2 bits":        forge(t, pruned, pair, make([]byte, 128), []byte{innerNode, 2}),
		"digits of 0 bits":        forge(t, header{Len: 2}, pair, nil, allLeft),
		"of 3 entries has 2 bits": forge(t, header{Layout: Binary, Len: 3}, pair, nil, allLeft),
		"belong to no node":       forge(t, header{Len: 2}, []byte{0}, make([]byte, 128), []byte{0, 0}),
		"need more cells":         forge(t, header{Len: 2}, pair, nil, []byte{innerNode, 1}),
	} {
		err := readAnything(t, file)
		require.ErrorIs(t, err, ErrDamaged)
		require.ErrorContains(t, err, want)
	}
}

func TestSequenceLongerThan32Bits(t *testing.T) {
	const n = 1<<32 + 64
	tree, err := Read[uint16](bytes.NewReader(forge(t, header{Len: n}, []byte{0}, nil, []byte{0, 0})))
	require.NoError(t, err)
	require.Equal(t, n, tree.Count(0))
	at, _ := tree.Select(0, n-1)
	require.Equal(t, n-1, at)
}

func FuzzRead(f *testing.F) {
	for _, file := range smallFiles(f) {
		f.Add(file)
	}
	f.Fuzz(func(t *testing.T, file []byte) { _ = readAnything(t, reseal(file)) })
}
