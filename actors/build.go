package actors

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"regexp"
	"runtime"
	"sync"
)

// Build names the program and its architecture. Floating-point results are only promised to
// agree where both do.
func Build() (string, error) { return thisBuild() }

var thisBuild = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", err
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum, err := fingerprint(f)
	return fmt.Sprintf("%x on %s", sum, runtime.GOARCH), err
})

// fingerprint hashes the start of a program if that has Go's build ID, whose last part is a hash of the whole
// program. That spares each worker the reading of some 50 MB. A program without the ID is hashed whole.
func fingerprint(program io.Reader) ([]byte, error) {
	const headBytes = 32 << 10 // where the go command looks for the ID
	head, err := io.ReadAll(io.LimitReader(program, headBytes))
	if err != nil {
		return nil, err
	}
	hash := sha256.New()
	hash.Write(head)
	// The ID stands in an ELF note, or in other formats at the start of the code.
	if !regexp.MustCompile(`Go(\x00\x00| build ID: ")([\w-]{20}/){3}[\w-]{20}`).Match(head) {
		_, err = io.Copy(hash, program)
	}
	return hash.Sum(nil)[:8], err
}
