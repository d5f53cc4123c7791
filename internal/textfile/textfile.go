// Package textfile is the one place where users' files become text. Read unpacks gzip, decodes the
// encodings that editors and spreadsheets write, and normalises line ends; Decode does the last two for
// bytes in memory. To read a table's numbers, call MarksOf once and pass its result to Number.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

// MaxBytes bounds a file, also after unpacking.
const MaxBytes = 256 << 20

// File is decoded text with "\n" line ends.
type File struct {
	Name     string
	Text     string
	Warnings []string // what had to be assumed to read it
}

// Read reads and decodes the file at path. Errors start with the path.
func Read(path string) (File, error) {
	data, err := readBytes(path)
	if err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return File{}, fmt.Errorf("%s: %w", path, err)
	}
	return Decode(path, data)
}

func readBytes(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var data bytes.Buffer
	// Measure a regular file first. One past the limit then takes no memory, and any other takes only its own size.
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		size, err := unpackedSize(f, info.Size())
		if err != nil {
			return nil, err
		}
		data.Grow(int(size) + bytes.MinRead)
	}
	_, err = unpack(&data, f)
	return data.Bytes(), err
}

const gzipMagic = "\x1f\x8b"

var errTooLarge = fmt.Errorf("larger than the limit of %d MiB; keep only the rows that are needed", MaxBytes>>20)

// unpackedSize returns the size of a file's content after unpacking, given its size on disk. It does not move the file's offset.
func unpackedSize(f io.ReaderAt, size int64) (int64, error) {
	if size > MaxBytes {
		return 0, errTooLarge
	}
	magic := make([]byte, len(gzipMagic))
	if n, _ := f.ReadAt(magic, 0); string(magic[:n]) != gzipMagic {
		return size, nil
	}
	return unpack(io.Discard, io.NewSectionReader(f, 0, size))
}

// unpack copies a file that may be gzipped, up to the limit.
func unpack(to io.Writer, from io.Reader) (size int64, err error) {
	buffered := bufio.NewReader(from)
	from = buffered
	if magic, _ := buffered.Peek(len(gzipMagic)); string(magic) == gzipMagic {
		if from, err = gzip.NewReader(buffered); err != nil {
			return 0, fmt.Errorf("damaged gzip data: %w", err)
		}
	}
	size, err = io.Copy(to, io.LimitReader(from, MaxBytes+1))
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return 0, errors.New("the gzip data ends early; copy the file again")
	case size > MaxBytes:
		return 0, errTooLarge
	}
	return size, err
}

// Decode turns the bytes of a file into text.
func Decode(name string, data []byte) (File, error) {
	file := File{Name: name}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return file, fmt.Errorf("%s: this is a zip archive or a workbook; unpack it, or save the sheet as CSV", name)
	}
	enc := wideEncoding(data)
	if enc == nil && !utf8.Valid(data) {
		if line := strayByte(data); line > 0 {
			return file, fmt.Errorf("%s:%d: the file is UTF-8 but for a stray byte in this line; retype it", name, line)
		}
		enc = charmap.Windows1252
		file.Warnings = append(file.Warnings, name+": not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
	}
	if enc != nil {
		var err error
		if data, err = enc.NewDecoder().Bytes(data); err != nil {
			return file, fmt.Errorf("%s: cannot decode the text (%w); save it as UTF-8", name, err)
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return file, fmt.Errorf("%s: this is not a text file", name)
	}
	// A final Ctrl-Z is the end-of-file mark of old Windows programs.
	text := strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	if strings.Contains(text, "\r") {
		text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)
	}
	// Remove the Markdown fence around text that was pasted from a chat or a README. An empty line keeps the line numbers.
	if first, rest, _ := strings.Cut(text, "\n"); strings.HasPrefix(first, "```") {
		text = "\n" + strings.TrimSuffix(strings.TrimRight(rest, "\n "), "```")
	}
	file.Text = norm.NFC.String(text)
	return file, nil
}

// wideEncoding recognises UTF-16 and UTF-32 by their byte-order marks. It also recognises UTF-16 by the
// zero byte in a first character that is ASCII. It returns nil for any other encoding.
func wideEncoding(data []byte) encoding.Encoding {
	switch head := string(data[:min(4, len(data))]); {
	case len(head) < 2:
		return nil
	case head == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case head == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case head[:2] == "\xff\xfe", head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case head[:2] == "\xfe\xff", head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// strayByte returns the line of the first invalid byte in what is mostly UTF-8, or 0 if the text
// looks like that of a code page, where a valid sequence of several bytes is a rare accident.
func strayByte(data []byte) (line int) {
	valid, invalid := 0, 0
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		if size > 1 {
			valid++
		} else if r == utf8.RuneError {
			invalid++
			if invalid == 1 {
				line = 1 + bytes.Count(data[:at], []byte("\n"))
			}
		}
		at += size
	}
	if valid < invalid {
		return 0
	}
	return line
}
