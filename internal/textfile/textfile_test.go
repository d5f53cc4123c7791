package textfile

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func zipped(t *testing.T, text string) string {
	t.Helper()
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := w.Write([]byte(text)); err != nil || w.Close() != nil {
		t.Fatal(err)
	}
	return b.String()
}

func read(t *testing.T, data string) (File, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for name, data := range map[string]string{
		"UTF-8":            "aé\nb",
		"byte-order mark":  "\xef\xbb\xbfaé\r\nb",
		"decomposed":       "ae\u0301\rb",
		"UTF-16 LE":        "\xff\xfea\x00\xe9\x00\n\x00b\x00",
		"UTF-16 BE":        "\xfe\xff\x00a\x00\xe9\x00\n\x00b",
		"UTF-16, unmarked": "a\x00\xe9\x00\n\x00b\x00",
		"Windows-1252":     "a\xe9\r\nb\x1a",
		"gzip":             zipped(t, "aé\nb"),
	} {
		file, err := read(t, data)
		if err != nil || file.Text != "aé\nb" {
			t.Errorf("%s: %q, %v", name, file.Text, err)
		}
		if guessed := len(file.Warnings) > 0; guessed != (name == "Windows-1252") {
			t.Errorf("%s: warnings %q", name, file.Warnings)
		}
	}
}

func TestWhatIsNotTextIsRefusedByName(t *testing.T) {
	for data, want := range map[string]string{
		"PK\x03\x04rest":                     "workbook",
		"é\né\xff":                           ":2: the file is UTF-8 but for a stray byte",
		"\x7fELF\x00\x00":                    "not a text file",
		zipped(t, "a long enough text")[:20]: "ends early",
	} {
		if _, err := read(t, data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}
