package actors

import (
	"bytes"
	"os"
	"strings"
	"testing"
)

func TestProgramsThatDifferHaveDifferentFingerprints(t *testing.T) {
	padding := strings.Repeat("\x00", 100_000)
	id := "Go\x00\x00" + strings.Repeat("abcdefghij0123456789/", 3)
	for _, pair := range [][2]string{
		{id + "abcdefghij012345678A" + padding, id + "abcdefghij012345678B" + padding},
		{"Go\x00\x00redacted" + padding + "A", "Go\x00\x00redacted" + padding + "B"},
	} {
		one, _ := fingerprint(strings.NewReader(pair[0]))
		other, _ := fingerprint(strings.NewReader(pair[1]))
		if bytes.Equal(one, other) {
			t.Errorf("two programs that begin with %q have one fingerprint", pair[0][:20])
		}
	}
}

func TestAProgramWithABuildIDIsNotReadWhole(t *testing.T) {
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	program := bytes.NewReader(data)
	if _, err := fingerprint(program); err != nil || program.Len() == 0 {
		t.Errorf("%d bytes were left unread: %v", program.Len(), err)
	}
}
