package store

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A blob is stored as objects of objectBytes, each with its SHA-256 checksum. So a transfer that
// breaks off repeats only one object, and no data is returned before its checksum is verified.
const (
	objectBytes   = 8 << 20
	objectTimeout = time.Minute
)

// Blob is some bytes that never change. Its name is random, so two writers never collide.
type Blob struct {
	Name string `json:"name"`
	Size int64  `json:"size"`
}

func (b Blob) objects() (names []string) {
	for i := int64(0); i*objectBytes < b.Size; i++ {
		names = append(names, fmt.Sprintf("%s/%d", b.Name, i))
	}
	return names
}

// PutBlob stores all that a reader gives. If it fails, it tries to remove what it has stored.
func (s *Store) PutBlob(ctx context.Context, from io.Reader) (Blob, error) {
	b := Blob{Name: rand.Text()}
	for {
		data, err := io.ReadAll(io.LimitReader(from, objectBytes))
		if err == nil && len(data) == 0 {
			return b, nil
		}
		if err == nil {
			err = s.putObject(ctx, fmt.Sprintf("%s/%d", b.Name, b.Size/objectBytes), data)
		}
		b.Size += int64(len(data))
		if err != nil {
			s.discardBlob(ctx, b)
			return Blob{}, err
		}
	}
}

// discardBlob spends a short time on deleting a blob. Collect finds what stays.
func (s *Store) discardBlob(ctx context.Context, b Blob) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout/4)
	defer cancel()
	_ = s.DeleteBlob(ctx, b)
}

// ReadBlob writes a blob out.
func (s *Store) ReadBlob(ctx context.Context, b Blob, to io.Writer) error {
	for _, name := range b.objects() {
		data, err := s.getObject(ctx, name)
		if err == nil {
			_, err = to.Write(data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Damaged reports whether ReadBlob failed because the blob is missing or not as it was stored.
func Damaged(err error) bool {
	return errors.Is(err, jetstream.ErrObjectNotFound) || errors.Is(err, jetstream.ErrDigestMismatch)
}

// DeleteBlob removes a blob, if it is there.
func (s *Store) DeleteBlob(ctx context.Context, b Blob) error {
	for _, name := range b.objects() {
		if err := s.deleteObject(ctx, name); err != nil {
			return err
		}
	}
	return nil
}
