package shards

import "encoding/binary"

// The sources of a block of documents are stored as runs. A run starts with a
// varint v, and covers v/2 documents. If v is odd, each one's source is its own
// name, as for a plain file. If v is even they share the counted string that
// follows, as the records of one file do. A block with no sources is empty.

// sourceRun is a run of documents whose sources are stored as one.
type sourceRun struct {
	count   int
	ownName bool
	shared  string
}

// sourcesEncoder encodes one block.
type sourcesEncoder struct{ runs []sourceRun }

func (e *sourcesEncoder) add(name, source string) {
	run := sourceRun{count: 1, shared: source}
	if source == name && source != "" {
		run = sourceRun{count: 1, ownName: true}
	}
	last := len(e.runs) - 1
	if last >= 0 && e.runs[last].ownName == run.ownName && e.runs[last].shared == run.shared {
		e.runs[last].count++
	} else {
		e.runs = append(e.runs, run)
	}
}

func (e *sourcesEncoder) endBlock() (block []byte) {
	runs := e.runs
	e.runs = e.runs[:0]
	if len(runs) == 1 && !runs[0].ownName && runs[0].shared == "" {
		return nil
	}
	for _, run := range runs {
		if run.ownName {
			block = binary.AppendUvarint(block, uint64(2*run.count+1))
		} else {
			block = appendCounted(binary.AppendUvarint(block, uint64(2*run.count)), []byte(run.shared))
		}
	}
	return block
}

// decodeSources returns the source of each of names, if data holds exactly those.
func decodeSources(data []byte, names *nameBlock) (sources []string, ok bool) {
	if len(data) == 0 {
		return make([]string, names.len()), true
	}
	for len(data) > 0 {
		v, n := binary.Uvarint(data)
		if n <= 0 || v/2 > uint64(names.len()-len(sources)) {
			return nil, false
		}
		data = data[n:]
		if v%2 == 1 {
			for range v / 2 {
				sources = append(sources, string(names.name(len(sources))))
			}
			continue
		}
		var counted []byte
		counted, data, ok = takeCounted(data)
		if !ok || len(counted) > MaxName {
			return nil, false
		}
		shared := string(counted)
		for range v / 2 {
			sources = append(sources, shared)
		}
	}
	return sources, len(sources) == names.len()
}

// appendCounted appends the length of p as a varint, and then p.
func appendCounted(dst, p []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(p))), p...)
}

// takeCounted takes from the start of data what appendCounted put there.
func takeCounted(data []byte) (p, rest []byte, ok bool) {
	length, n := binary.Uvarint(data)
	if n <= 0 || length > uint64(len(data)-n) {
		return nil, nil, false
	}
	return data[n:][:length], data[n:][length:], true
}
