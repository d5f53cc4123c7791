package store

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// Collect removes what processes left behind when they died: the records of jobs that are gone and, if they are older
// than an age, blobs that are not wanted, the chunks of objects that were never finished, and the markers of deleted keys.
func (s *Store) Collect(ctx context.Context, age time.Duration, wanted func(blob string) bool) error {
	old := jetstream.DeleteMarkersOlderThan(age)
	return errors.Join(
		s.collectObjects(ctx, age, wanted),
		s.collectRecords(ctx),
		s.Jobs.kv.PurgeDeletes(ctx, old),
		s.Teams.kv.PurgeDeletes(ctx, old),
	)
}

// subjects returns those of a stream's subjects that match a filter.
func (s *Store) subjects(ctx context.Context, streamName, filter string) ([]string, error) {
	return retry(ctx, callTimeout, func(ctx context.Context) ([]string, error) {
		stream, err := s.js.Stream(ctx, streamName)
		if err != nil {
			return nil, err
		}
		info, err := stream.Info(ctx, jetstream.WithSubjectFilter(filter))
		if err != nil {
			return nil, err
		}
		return slices.Collect(maps.Keys(info.State.Subjects)), nil
	})
}

func (s *Store) collectObjects(ctx context.Context, age time.Duration, wanted func(blob string) bool) error {
	library, err := s.js.ObjectStore(ctx, blobsBucket)
	if err != nil {
		return err
	}
	objects, err := library.List(ctx, jetstream.ListObjectsShowDeleted())
	if err != nil && !errors.Is(err, jetstream.ErrNoObjectsFound) {
		return err
	}
	listed := map[string]bool{}
	for _, o := range objects {
		listed[objectSubject(o.Name)] = true
	}
	// The list may be incomplete. The chunks of an object that it lacks would look unfinished, and be purged.
	described, err := s.subjects(ctx, blobsStream, objectsPrefix+">")
	if err != nil {
		return err
	}
	for _, subject := range described {
		if listed[subject] {
			continue
		}
		info, err := s.describeObject(ctx, subject)
		if err == nil {
			objects = append(objects, &info)
		} else if !errors.Is(err, jetstream.ErrObjectNotFound) {
			return err
		}
	}
	finished := map[string]bool{}
	for _, o := range objects {
		finished[chunksPrefix+o.NUID] = true
		blob, _, _ := strings.Cut(o.Name, "/")
		if o.Deleted || time.Since(o.ModTime) > age && !wanted(blob) {
			if err := s.deleteObject(ctx, o.Name); err != nil {
				return err
			}
		}
	}
	return s.collectChunks(ctx, age, finished)
}

func (s *Store) collectChunks(ctx context.Context, age time.Duration, finished map[string]bool) error {
	subjects, err := s.subjects(ctx, blobsStream, chunksPrefix+">")
	if err != nil {
		return err
	}
	for _, subject := range subjects {
		if finished[subject] {
			continue
		}
		if last, err := s.blobs.GetLastMsgForSubject(ctx, subject); err == nil && time.Since(last.Time) > age {
			if err := s.purge(ctx, blobsStream, subject); err != nil {
				return err
			}
		}
	}
	return nil
}

// collectRecords finds jobs by their first record and their counts of tries, since a study may have a million records.
func (s *Store) collectRecords(ctx context.Context) error {
	const prefix = "$KV." + recordsBucket + "."
	for _, filter := range []string{"*.part.0", "*.tries.*"} {
		subjects, err := s.subjects(ctx, "KV_"+recordsBucket, prefix+filter)
		if err != nil {
			return err
		}
		for _, subject := range subjects {
			id, _, _ := strings.Cut(strings.TrimPrefix(subject, prefix), ".")
			job, err := s.Jobs.Get(ctx, id)
			if errors.Is(err, ErrNotFound) || err == nil && job.Value.CleanedUp {
				err = s.purge(ctx, "KV_"+recordsBucket, prefix+id, ">")
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}
