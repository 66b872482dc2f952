package chunk

import "github.com/ossa/ossa/internal/mem"

// Assemble returns a file, in memory, that holds a copy of each chunk.
func Assemble(chunks [][]byte) *File {
	size := directoryEnd(len(chunks)) + trailerSize
	for _, chunk := range chunks {
		size += Padded(len(chunk))
	}
	f := &File{data: mem.Aligned(size), version: Version, count: len(chunks)}
	copy(f.data, magic)
	le.PutUint32(f.data[versionAt:], Version)
	le.PutUint64(f.data[sizeAt:], uint64(size))
	le.PutUint32(f.data[countAt:], uint32(len(chunks)))
	offset := directoryEnd(len(chunks))
	for i, chunk := range chunks {
		entry := f.data[headerSize+i*entrySize:]
		le.PutUint64(entry, uint64(offset))
		le.PutUint32(entry[8:], uint32(Padded(len(chunk))))
		f.write(i, chunk)
		offset += Padded(len(chunk))
	}
	f.seal()
	return f
}

// Replace overwrites chunk i of an assembled file with as many other bytes.
func (f *File) Replace(i int, chunk []byte) {
	f.write(i, chunk)
	f.seal()
}

func (f *File) write(i int, chunk []byte) {
	entry := f.data[headerSize+i*entrySize:]
	place := f.data[le.Uint64(entry):][:le.Uint32(entry[8:])]
	copy(place, chunk)
	le.PutUint32(entry[12:], Checksum(uint32(i)+1, place))
}

func (f *File) seal() {
	f.checksum = Checksum(0, f.data[headerSize:directoryEnd(f.count)])
	le.PutUint32(f.data[contentAt:], f.checksum)
	le.PutUint32(f.data[headerSumAt:], Checksum(0, f.data[sizeAt:headerSize]))
	le.PutUint64(f.data[len(f.data)-trailerSize:], trailer(f.checksum))
}
