package durable

import (
	"bytes"
	"crypto/sha256"
	"fmt"
)

func sealLine(format string, version int, payload []byte) string {
	head := fmt.Sprintf("%s %d ", format, version)
	sum := sha256.New()
	sum.Write([]byte(head))
	sum.Write(payload)
	return fmt.Sprintf("%s%x\n", head, sum.Sum(nil))
}

// Seal puts a line with the format, its version and a checksum of it all before a payload.
func Seal(format string, version int, payload []byte) []byte {
	return append([]byte(sealLine(format, version, payload)), payload...)
}

// Unseal returns the payload of a sealed file whose version is at most the given one.
func Unseal(format string, newest int, data []byte) ([]byte, error) {
	line, payload, _ := bytes.Cut(data, []byte("\n"))
	var version int
	_, err := fmt.Sscanf(string(line), format+" %d", &version)
	if err != nil || sealLine(format, version, payload) != string(line)+"\n" {
		return nil, ErrDamaged
	}
	if version > newest {
		return nil, ErrTooNew
	}
	return payload, nil
}
