package files

import (
	"io"
	"io/fs"
	"os"

	"github.com/ossa/ossa/fmindex/corpus/files/internal/parse"
)

// metered returns content in the form that the parsers can make the most of, and
// tells progress, if it is not nil, of what they read.
func metered(content io.Reader, progress func(bytes int)) io.Reader {
	m := &meter{content: content, progress: progress}
	file, isFile := content.(*os.File)
	if !isFile {
		return m
	}
	info, err := file.Stat()
	if err != nil || !(info.Mode() &^ fs.ModeIrregular).IsRegular() {
		return m
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return m
	}
	m.file = file
	return parse.Seekable{Reader: m, At: io.NewSectionReader(m, start, info.Size()-start)}
}

type meter struct {
	content  io.Reader
	file     *os.File
	progress func(bytes int)
}

func (m *meter) Read(p []byte) (int, error) { return m.count(m.content.Read(p)) }

func (m *meter) ReadAt(p []byte, offset int64) (int, error) { return m.count(m.file.ReadAt(p, offset)) }

func (m *meter) count(n int, err error) (int, error) {
	if m.progress != nil {
		m.progress(n)
	}
	return n, err
}
