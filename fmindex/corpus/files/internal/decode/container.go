package decode

import (
	"bytes"
	"strconv"
)

// A Container is a binary format that hides the text in it.
type Container struct {
	Name   string
	Advice string // how to get at the text
	magic  string
}

const (
	unpack     = "unpack it to search its text"
	useAuto    = "--format auto reads the text in it"
	toRecords  = "export it as Parquet, JSON Lines or CSV to search its text"
	toFASTQ    = "convert it with 'samtools fastq' to search its reads"
	tarBlock   = 512
	tarSumFrom = 148 // where a tar header holds its checksum, in octal
	tarSumTo   = 156
)

// The containers that can be read.
var (
	Tar     = &Container{"tar", useAuto, ""}
	Zip     = &Container{"zip", useAuto, "PK\x03\x04"}
	Parquet = &Container{"Parquet", useAuto, "PAR1\x15"} // a Thrift structure follows the magic number
)

var containers = []*Container{
	Zip, Parquet,
	{"7z", unpack, "7z\xbc\xaf\x27\x1c"},
	{"RAR", unpack, "Rar!\x1a\x07"},
	{"lz4", unpack, "\x04\x22\x4d\x18"},
	{"lzip", unpack, "LZIP\x01"},
	{"Snappy", unpack, "\xff\x06\x00\x00sNaPpY"},
	{"compress (.Z)", unpack, "\x1f\x9d"},
	{"BAM", toFASTQ, "BAM\x01"},
	{"CRAM", toFASTQ, "CRAM\x02"},
	{"CRAM", toFASTQ, "CRAM\x03"},
	{"BCF", "convert it with 'bcftools view' to search its text", "BCF\x02"},
	{"SRA", "convert it with fasterq-dump to search its reads", "NCBI.sra"},
	{"2bit", "convert it with twoBitToFa to search its sequences", "\x43\x27\x41\x1a"},
	{"Arrow", toRecords, "ARROW1\x00"},
	{"Avro", toRecords, "Obj\x01"},
	{"HDF5", toRecords, "\x89HDF\r\n\x1a\n"},
	{"SQLite", toRecords, "SQLite format 3\x00"},
	{"encrypted Parquet", "decrypt it to search its text", "PARE\x15"},
	{"PDF", "convert it with pdftotext to search its text", "%PDF-"},
	{"old Microsoft Office", "save it as text or CSV to search its text", "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"},
}

// identify returns the container that starts with head, or nil.
func identify(head []byte) *Container {
	if isTar(head) { // first, as a member's name could look like a magic number
		return Tar
	}
	if c := detectCodec(head); c != nil {
		return &Container{Name: "twice-compressed " + c.name, Advice: unpack}
	}
	for _, c := range containers {
		if hasPrefix(head, c.magic) {
			return c
		}
	}
	// lzma has no magic number, but xz writes these properties and no size.
	if hasPrefix(head, "\x5d\x00\x00") && hasPrefix(head[min(5, len(head)):], "\xff\xff\xff\xff\xff\xff\xff\xff") {
		return &Container{Name: "lzma", Advice: unpack}
	}
	return nil
}

// isTar checks the first header's checksum, as the oldest tar has no magic number.
// The sum is of the header's bytes, with spaces in place of its own.
func isTar(head []byte) bool {
	if len(head) < tarBlock || bytes.IndexByte(head[:tarBlock], 0) < 0 {
		return false
	}
	stored, err := strconv.ParseUint(string(bytes.Trim(head[tarSumFrom:tarSumTo], " \x00")), 8, 32)
	if err != nil {
		return false
	}
	var sum uint64
	for i, b := range head[:tarBlock] {
		if tarSumFrom <= i && i < tarSumTo {
			b = ' '
		}
		sum += uint64(b)
	}
	return sum == stored
}
