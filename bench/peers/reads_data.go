package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
)

const nucleotides = "ACGT"

// A readSet is a FASTA file of parts of the genome, each with a few errors.
// Every second one is from the other strand.
type readSet struct {
	file           string
	reads, length  int
	mostErrors     int
	indelsIncluded bool
}

var (
	substitutedReads = readSet{"reads.fa", 50_000, 100, 3, false}
	editedReads      = readSet{"reads-edited.fa", 50_000, 100, 4, true}
	guides           = readSet{"guides.fa", 2000, 20, 1, false}
)

const genomeFile = "genome.fa"

// makeReads writes the genome and the read sets, unless they are there. The same
// dna always gives the same files.
func (l *lab) makeReads() error {
	if exists(l.path(genomeFile)) {
		return nil
	}
	dna, err := l.text("dna")
	if err != nil {
		return err
	}
	random := rand.New(rand.NewPCG(1, 1))
	records := genomeOf(dna, random)
	for _, set := range []readSet{substitutedReads, editedReads, guides} {
		if err := os.WriteFile(l.path(set.file), set.draw(records, random), 0o644); err != nil {
			return err
		}
	}
	// The genome comes last and whole, since its presence stands for all four.
	var fasta []byte
	for i, record := range records {
		fasta = appendRecord(fasta, fmt.Sprint("chr", i+1), record)
	}
	if err := os.WriteFile(l.temporary(genomeFile), fasta, 0o644); err != nil {
		return err
	}
	return os.Rename(l.temporary(genomeFile), l.path(genomeFile))
}

// genomeOf divides dna into records. The peers refuse or skip letters other than
// ACGT, so those become random bases.
func genomeOf(dna []byte, random *rand.Rand) [][]byte {
	const records = 20
	dna = bytes.ToUpper(dna)
	for i, b := range dna {
		if strings.IndexByte(nucleotides, b) < 0 {
			dna[i] = nucleotides[random.IntN(4)]
		}
	}
	return slices.Collect(slices.Chunk(dna, (len(dna)+records-1)/records))
}

func (s readSet) draw(records [][]byte, random *rand.Rand) (fasta []byte) {
	for i := range s.reads {
		// The spare bases at the end make up for deletions.
		record, spare := records[random.IntN(len(records))], s.length+s.mostErrors
		read := slices.Clone(record[random.IntN(len(record)-spare):][:spare])
		for range random.IntN(s.mostErrors + 1) {
			read = s.damage(read, random)
		}
		read = read[:s.length]
		if i%2 == 1 {
			slices.Reverse(read)
			for at, b := range read {
				read[at] = "TGCA"[strings.IndexByte(nucleotides, b)]
			}
		}
		fasta = appendRecord(fasta, fmt.Sprint("r", i+1), read)
	}
	return fasta
}

// damage makes one error.
func (s readSet) damage(read []byte, random *rand.Rand) []byte {
	const insertion, deletion, kinds = 0, 1, 3
	at := random.IntN(s.length)
	switch kind := random.IntN(kinds); {
	case s.indelsIncluded && kind == insertion:
		return slices.Insert(read, at, nucleotides[random.IntN(4)])
	case s.indelsIncluded && kind == deletion:
		return slices.Delete(read, at, at+1)
	}
	read[at] = nucleotides[(strings.IndexByte(nucleotides, read[at])+1+random.IntN(3))%4]
	return read
}

func appendRecord(fasta []byte, name string, bases []byte) []byte {
	const lineLength = 100
	fasta = fmt.Appendf(fasta, ">%s\n", name)
	for line := range slices.Chunk(bases, lineLength) {
		fasta = append(append(fasta, line...), '\n')
	}
	return fasta
}
