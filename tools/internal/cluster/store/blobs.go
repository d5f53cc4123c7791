package store

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A blob is stored as objects of objectBytes, each with its SHA-256 checksum. So a transfer that
// breaks off repeats only one object, and no data is returned before its checksum is verified.
const (
	objectBytes   = 8 << 20
	objectTimeout = 15 * time.Second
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

// PutBlob stores all that a reader gives.
func (s *Store) PutBlob(ctx context.Context, from io.Reader) (Blob, error) {
	b := Blob{Name: rand.Text()}
	for {
		data, err := io.ReadAll(io.LimitReader(from, objectBytes))
		if err != nil || len(data) == 0 {
			return b, err
		}
		name := fmt.Sprintf("%s/%d", b.Name, b.Size/objectBytes)
		put := func(ctx context.Context) (*jetstream.ObjectInfo, error) { return s.blobs.PutBytes(ctx, name, data) }
		if _, err := retry(ctx, objectTimeout, put); err != nil {
			return b, err
		}
		b.Size += int64(len(data))
	}
}

// ReadBlob writes a blob out.
func (s *Store) ReadBlob(ctx context.Context, b Blob, to io.Writer) error {
	for _, name := range b.objects() {
		data, err := retry(ctx, objectTimeout, func(ctx context.Context) ([]byte, error) { return s.blobs.GetBytes(ctx, name) })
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

func (s *Store) deleteObject(ctx context.Context, name string) error {
	err := retryCall(ctx, func(ctx context.Context) error { return s.blobs.Delete(ctx, name) })
	if err != nil && !errors.Is(err, jetstream.ErrObjectNotFound) {
		return err
	}
	// Purge the delete marker, which JetStream would otherwise keep for ever.
	return s.purge(ctx, "OBJ_"+blobsBucket, "$O", blobsBucket, "M", base64.URLEncoding.EncodeToString([]byte(name)))
}

// Collect removes what processes left behind when they died, if it is older than an age: blobs that
// are not wanted, the chunks of objects that were never finished, and the markers of deleted keys.
func (s *Store) Collect(ctx context.Context, age time.Duration, wanted func(blob string) bool) error {
	objects, err := s.blobs.List(ctx)
	if err != nil && !errors.Is(err, jetstream.ErrNoObjectsFound) {
		return err
	}
	chunks := "$O." + blobsBucket + ".C." // the prefix of the chunks' subjects
	finished := map[string]bool{}
	for _, o := range objects {
		finished[chunks+o.NUID] = true
		if blob, _, _ := strings.Cut(o.Name, "/"); time.Since(o.ModTime) > age && !wanted(blob) {
			if err := s.deleteObject(ctx, o.Name); err != nil {
				return err
			}
		}
	}
	stream, err := s.js.Stream(ctx, "OBJ_"+blobsBucket)
	if err != nil {
		return err
	}
	// Stop if the list of objects was incomplete. The chunks of an unlisted object would look unfinished, and be purged.
	described, err := stream.Info(ctx, jetstream.WithSubjectFilter("$O."+blobsBucket+".M.>"))
	if err != nil || len(described.State.Subjects) > len(objects) {
		return err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(chunks+">"))
	if err != nil {
		return err
	}
	for subject := range info.State.Subjects {
		if finished[subject] {
			continue
		}
		if last, err := stream.GetLastMsgForSubject(ctx, subject); err == nil && time.Since(last.Time) > age {
			if err := s.purge(ctx, "OBJ_"+blobsBucket, subject); err != nil {
				return err
			}
		}
	}
	old := jetstream.DeleteMarkersOlderThan(age)
	return errors.Join(s.Jobs.kv.PurgeDeletes(ctx, old), s.Teams.kv.PurgeDeletes(ctx, old))
}
