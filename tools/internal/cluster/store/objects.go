package store

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// This file writes, reads and deletes objects in the format of JetStream's object store: chunks under one subject,
// and a description under another. The library's own methods do not suit a cluster under stress:
//
//   - Put sends all chunks and the description without waiting. A few uploads at once overflow the server's queue,
//     and chunks that it repeats during an election may arrive out of order.
//   - Get waits for ever for a chunk that is missing.
//   - Delete first writes a marker, which a full store refuses.

const (
	blobsStream   = "OBJ_" + blobsBucket
	chunksPrefix  = "$O." + blobsBucket + ".C."
	objectsPrefix = "$O." + blobsBucket + ".M."
	chunkBytes    = 512 << 10
)

func objectSubject(name string) string {
	return objectsPrefix + base64.URLEncoding.EncodeToString([]byte(name))
}

func digest(data []byte) string {
	hash := sha256.New()
	hash.Write(data)
	return jetstream.GetObjectDigestValue(hash)
}

// putObject stores the description only when all chunks are stored, so an object that can be found is whole.
func (s *Store) putObject(ctx context.Context, name string, data []byte) error {
	size := min(chunkBytes, int(s.Conn.MaxPayload()))
	chunks := slices.Collect(slices.Chunk(data, size))
	id, err := retry(ctx, objectTimeout, func(ctx context.Context) (string, error) { return s.putChunks(ctx, chunks) })
	if err != nil {
		return err
	}
	message := nats.NewMsg(objectSubject(name))
	message.Header.Set(jetstream.MsgRollup, jetstream.MsgRollupSubject)
	message.Data, _ = json.Marshal(jetstream.ObjectInfo{ // it holds only text and numbers
		ObjectMeta: jetstream.ObjectMeta{Name: name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(size)}},
		Bucket:     blobsBucket,
		NUID:       id,
		Size:       uint64(len(data)),
		Chunks:     uint32(len(chunks)),
		Digest:     digest(data),
	})
	err = retryCall(ctx, func(ctx context.Context) error {
		_, err := s.js.PublishMsg(ctx, message)
		return err
	})
	if err != nil {
		s.discardChunks(ctx, id)
	}
	return err
}

// putChunks stores chunks one by one under a new ID, so that a late message of an earlier try cannot get among them.
func (s *Store) putChunks(ctx context.Context, chunks [][]byte) (id string, err error) {
	id = rand.Text()
	for _, chunk := range chunks {
		call, cancel := context.WithTimeout(ctx, callTimeout)
		_, err := s.js.Publish(call, chunksPrefix+id, chunk)
		cancel()
		if err != nil {
			s.discardChunks(ctx, id)
			return "", err
		}
	}
	return id, nil
}

// discardChunks tries once to remove the chunks of an upload that failed. Collect finds those that stay.
func (s *Store) discardChunks(ctx context.Context, id string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout/4)
	defer cancel()
	_ = s.blobs.Purge(ctx, jetstream.WithPurgeSubject(chunksPrefix+id))
}

// describeObject returns the description under a subject, which may be the marker of a deleted object.
func (s *Store) describeObject(ctx context.Context, subject string) (info jetstream.ObjectInfo, err error) {
	message, err := retry(ctx, callTimeout, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return s.blobs.GetLastMsgForSubject(ctx, subject)
	})
	if err != nil {
		return info, missingAsNotFound(err)
	}
	err = json.Unmarshal(message.Data, &info)
	info.ModTime = message.Time
	return info, err
}

func missingAsNotFound(err error) error {
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return jetstream.ErrObjectNotFound
	}
	return err
}

func (s *Store) getObject(ctx context.Context, name string) ([]byte, error) {
	info, err := s.describeObject(ctx, objectSubject(name))
	if err != nil {
		return nil, err
	}
	if info.Deleted {
		return nil, jetstream.ErrObjectNotFound
	}
	data := make([]byte, 0, min(info.Size, objectBytes))
	next := uint64(1)
	for range info.Chunks {
		chunk, err := retry(ctx, callTimeout, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return s.blobs.GetMsg(ctx, next, jetstream.WithGetMsgSubject(chunksPrefix+info.NUID))
		})
		if err != nil {
			return nil, missingAsNotFound(err)
		}
		data = append(data, chunk.Data...)
		next = chunk.Sequence + 1
	}
	if digest(data) != info.Digest {
		return nil, jetstream.ErrDigestMismatch
	}
	return data, nil
}

// deleteObject writes nothing, and so works in a full store. The description goes last, since it names the chunks.
func (s *Store) deleteObject(ctx context.Context, name string) error {
	info, err := s.describeObject(ctx, objectSubject(name))
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return nil
	}
	if err != nil {
		return err
	}
	if err := s.purge(ctx, blobsStream, chunksPrefix+info.NUID); err != nil {
		return err
	}
	return s.purge(ctx, blobsStream, objectSubject(name))
}
