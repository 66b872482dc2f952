package bitvec

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const bodyStart = headerBytes + 4

// samplesToSave reach each of roaring's containers, and several modes of Compressed.
var samplesToSave = [][]bool{
	nil,
	independent(700, 0.05),
	slices.Concat(markov(1_100, 0.02, 0.02), constant(600, true)),
	independent(9_000, 0.5),
}

// reseal makes both checksums fit a file that was tampered with.
func reseal(file []byte) []byte {
	file = slices.Clone(file)
	if end := len(file) - 4; end >= bodyStart {
		binary.LittleEndian.PutUint32(file[headerBytes:], checksum(0, file[:headerBytes]))
		binary.LittleEndian.PutUint32(file[end:], checksum(0, file[bodyStart:end]))
	}
	return file
}

// checkRefusedOrConsistent requires an error, or a vector that answers as its own bits say.
func checkRefusedOrConsistent(t *testing.T, file []byte) {
	loaded, err := Read(bytes.NewReader(file))
	if err != nil {
		require.Nil(t, loaded)
		require.True(t, slices.ContainsFunc([]error{ErrNotVector, ErrVersion, ErrTruncated, ErrDamaged},
			func(known error) bool { return errors.Is(err, known) }), "%v", err)
		return
	}
	v := loaded.(builtIn)
	if v.Len() > 1<<17 { // a sparse vector of any length fits in a few bytes
		ones := v.Rank1(v.Len())
		if last, found := v.Select1(ones - 1); found {
			require.Equal(t, ones-1, v.Rank1(last))
		}
		return
	}
	sequence := make([]bool, v.Len())
	for i := range sequence {
		sequence[i] = v.Access(i)
	}
	conform(t, v, sequence, 1+v.Len()/200)
}

func TestSavedPlainFieldByField(t *testing.T) {
	assert.Equal(t, reseal([]byte("ossabits"+
		"\x01\x00\x00\x00"+ // version
		"\x01\x00\x00\x00"+ // kind
		"\x04\x00\x00\x00\x00\x00\x00\x00"+ // bits
		"\x01\x00\x00\x00\x00\x00\x00\x00"+ // words
		"CRC."+
		"\x06\x00\x00\x00\x00\x00\x00\x00"+
		"CRC.")), save(t, NewPlain([]uint64{0xf6}, 4)))
}

func TestReadStopsAtTheEndOfItsVector(t *testing.T) {
	sequence := independent(100_000, 0.2)
	var stream []byte
	for _, kind := range kinds {
		stream = append(stream, save(t, kind.build.from(sequence))...)
	}
	r := iotest.HalfReader(bytes.NewReader(append(stream, "more"...)))
	for range kinds {
		v, err := Read(r)
		require.NoError(t, err)
		conform(t, v.(builtIn), sequence, 997)
	}
	rest, err := io.ReadAll(r)
	require.NoError(t, err)
	assert.Equal(t, "more", string(rest))
}

func TestForeignAndNewerFiles(t *testing.T) {
	for _, text := range []string{"x", strings.Repeat("plain text\n", 20)} {
		_, err := Read(strings.NewReader(text))
		assert.ErrorIs(t, err, ErrNotVector)
	}
	file := save(t, NewPlain(nil, 0))
	file[len(magic)]++
	_, err := Read(bytes.NewReader(reseal(file)))
	assert.ErrorIs(t, err, ErrVersion)
	assert.ErrorContains(t, err, "found 2")
}

func TestEveryPrefixAndEveryFlippedByte(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		file := save(t, build.from(samplesToSave[2]))
		for n := range file {
			_, err := Read(bytes.NewReader(file[:n]))
			require.ErrorIs(t, err, ErrTruncated, "the first %d bytes", n)

			want := ErrDamaged
			if n < len(magic) {
				want = ErrNotVector
			} else if n < len(magic)+4 {
				want = ErrVersion
			}
			file[n] ^= 0x10
			_, err = Read(bytes.NewReader(file))
			require.ErrorIs(t, err, want, "byte %d flipped", n)
			file[n] ^= 0x10
		}
	})
}

func TestDamageWithFittingChecksums(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		for _, sequence := range samplesToSave {
			file := save(t, build.from(sequence))
			for n := range min(len(file), 130) {
				for _, flip := range []byte{0x01, 0x08, 0x80, 0xff} {
					file[n] ^= flip
					checkRefusedOrConsistent(t, reseal(file))
					file[n] ^= flip
				}
			}
		}
	})
}

func TestHugeCountsAllocateLittle(t *testing.T) {
	const lengthField, wordsField = 16, 24
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(samplesToSave[1])
		fields := []int{lengthField, wordsField}
		if _, isPlain := v.(*Plain); !isPlain {
			fields = append(fields, bodyStart)
		}
		for _, field := range fields {
			for _, count := range []uint64{1 << 40, 1 << 60, 1<<64 - 1} {
				file := save(t, v)
				binary.LittleEndian.PutUint64(file[field:], count)
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				_, err := Read(bytes.NewReader(reseal(file)))
				runtime.ReadMemStats(&after)
				assert.Error(t, err, "%d at byte %d", count, field)
				assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(64<<10))
			}
		}
	})
}

var errDisk = errors.New("disk failed")

type fullDisk struct{ room int }

func (d *fullDisk) Write(p []byte) (int, error) {
	n := min(len(p), d.room)
	d.room -= n
	if n < len(p) {
		return n, errDisk
	}
	return n, nil
}

func TestFailingReadersAndWriters(t *testing.T) {
	eachKind(t, func(t *testing.T, build constructor) {
		v := build.from(samplesToSave[1])
		file := save(t, v)
		for room := range file {
			n, err := v.WriteTo(&fullDisk{room})
			require.ErrorIs(t, err, errDisk)
			require.EqualValues(t, room, n)
			_, err = Read(io.MultiReader(bytes.NewReader(file[:room]), iotest.ErrReader(errDisk)))
			require.ErrorIs(t, err, errDisk)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, kind := range kinds {
		for _, sequence := range samplesToSave {
			f.Add(save(f, kind.build.from(sequence)))
		}
	}
	f.Fuzz(func(t *testing.T, file []byte) { checkRefusedOrConsistent(t, reseal(file)) })
}
