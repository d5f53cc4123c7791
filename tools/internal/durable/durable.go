// Package durable keeps files whole through crashes and full disks.
package durable

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"

	"github.com/gofrs/flock"
)

// WriteFile leaves either the whole new file at path, or what was there before.
func WriteFile(path string, data []byte) error { return write(path, data, 0o666) }

// WriteSecret is WriteFile for what only this user may read.
func WriteSecret(path string, data []byte) error { return write(path, data, 0o600) }

func write(path string, data []byte, mode os.FileMode) error {
	temporary := filepath.Join(filepath.Dir(path), "."+filepath.Base(path)+".new")
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	if _, err = file.Write(data); err == nil {
		err = file.Sync()
	}
	if err = errors.Join(err, file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // the first error is the one to tell
		return err
	}
	// The rename lasts through a power cut only once its folder is synced, which not every system can do.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// Full reports whether an error comes of a full disk, a quota or a limit on file size.
func Full(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

// Errors of Unseal and Lock.
var (
	ErrDamaged = errors.New("is damaged")
	ErrTooNew  = errors.New("is newer than this build; upgrade floodloop")
	ErrInUse   = errors.New("is in use by another floodloop process")
)

func seal(format string, version int, payload []byte) string {
	head := fmt.Sprintf("%s %d ", format, version)
	sum := sha256.New()
	sum.Write([]byte(head))
	sum.Write(payload)
	return fmt.Sprintf("%s%x\n", head, sum.Sum(nil))
}

// Seal puts a line with the format, its version and a checksum of it all before a payload.
func Seal(format string, version int, payload []byte) []byte {
	return append([]byte(seal(format, version, payload)), payload...)
}

// Unseal returns the payload of a sealed file whose version is at most the given one.
func Unseal(format string, newest int, data []byte) ([]byte, error) {
	line, payload, _ := bytes.Cut(data, []byte("\n"))
	var version int
	if _, err := fmt.Sscanf(string(line), format+" %d", &version); err != nil || seal(format, version, payload) != string(line)+"\n" {
		return nil, ErrDamaged
	}
	if version > newest {
		return nil, ErrTooNew
	}
	return payload, nil
}

// Lock keeps other processes out of a folder until unlock is called or this process ends.
func Lock(dir string) (unlock func(), err error) {
	lock := flock.New(filepath.Join(dir, ".lock"))
	if locked, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, fmt.Errorf("%s %w", dir, ErrInUse)
	}
	return func() {
		_ = os.Remove(lock.Path()) // a file that stays behind does no harm
		_ = lock.Unlock()
	}, nil
}
