// Package durable keeps files intact through crashes and full disks.
//
// WriteFile replaces a file atomically. Seal adds a version and a checksum to its content, and Unseal
// checks them. OpenJournal opens an append-only file of records. Lock keeps other processes out of a folder.
package durable

import (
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
	_, err = file.Write(data)
	if err == nil {
		err = file.Sync()
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // report the first error, not this one
		return err
	}
	// The rename lasts through a power cut only once its folder is synced, which not every system can do.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// Full reports whether an error is caused by a full disk, a quota or a limit on file size.
func Full(err error) bool {
	return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) || errors.Is(err, syscall.EFBIG)
}

// Errors of Unseal and Lock.
var (
	ErrDamaged = errors.New("is damaged")
	ErrTooNew  = errors.New("is newer than this build; upgrade floodloop")
	ErrInUse   = errors.New("is in use by another floodloop process")
)

// Lock keeps other processes out of a folder until unlock is called or this process ends.
func Lock(dir string) (unlock func(), err error) {
	lock := flock.New(filepath.Join(dir, ".lock"))
	locked, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, fmt.Errorf("%s %w", dir, ErrInUse)
	}
	return func() {
		_ = os.Remove(lock.Path()) // a file that stays behind does no harm
		_ = lock.Unlock()
	}, nil
}
