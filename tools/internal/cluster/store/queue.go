package store

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const tasksPrefix = "floodloop.tasks."

// A task that is not renewed for AckWait goes back to its queue.
const (
	AckWait    = 10 * time.Second
	RenewEvery = 2 * time.Second
)

// Whole is the Part of the task that ends a job: a run itself, or the summing up of a study.
const Whole = -1

// Task is a piece of work for one worker, or for several at once.
type Task struct {
	Team  string `json:"team"`
	Job   string `json:"job"`
	Part  int    `json:"part"`
	Slots int    `json:"slots"`
}

// Enqueue adds a task to its team's queue, unless it is there.
func (s *Store) Enqueue(ctx context.Context, t Task) error {
	data, _ := json.Marshal(t) // it holds only text and numbers
	return retryCall(ctx, func(ctx context.Context) error {
		_, err := s.js.Publish(ctx, fmt.Sprintf("%s%s.%s.%d", tasksPrefix, t.Team, t.Job, t.Part), data)
		if err != nil && strings.Contains(err.Error(), "maximum messages per subject exceeded") {
			return nil // already queued; JetStream has no error code for this case
		}
		return err
	})
}

// Queue is one team's tasks, the oldest first.
type Queue struct{ consumer jetstream.Consumer }

// ErrTooManyQueues says that JetStream allows no more consumers. Its default limit is 1,000 for a stream.
var ErrTooManyQueues = errors.New("too many teams' queues are open")

// Queue opens a team's queue. After ErrTooManyQueues, CloseIdleQueues may make room.
func (s *Store) Queue(ctx context.Context, team string) (*Queue, error) {
	consumer, err := retry(ctx, callTimeout, func(ctx context.Context) (jetstream.Consumer, error) {
		return s.tasks.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable:       team,
			FilterSubject: tasksPrefix + team + ".>",
			AckPolicy:     jetstream.AckExplicitPolicy,
			AckWait:       AckWait,
			MaxAckPending: -1,
		})
	})
	const tooManyConsumers = 10026
	if apiCode(err) == tooManyConsumers {
		err = fmt.Errorf("%w: %w", ErrTooManyQueues, err)
	}
	return &Queue{consumer}, err
}

// CloseIdleQueues closes some of the queues from which no task is taken just now, and returns their teams.
// Their tasks stay, and are there when the queue is opened again.
func (s *Store) CloseIdleQueues(ctx context.Context) (teams []string, err error) {
	const most = 32
	listing, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	consumers := s.tasks.ListConsumers(listing)
	for info := range consumers.Info() {
		if info.NumAckPending == 0 && len(teams) < most {
			teams = append(teams, info.Name)
		}
	}
	err = consumers.Err()
	for _, team := range teams {
		err = errors.Join(err, s.deleteConsumer(ctx, team))
	}
	return teams, err
}

func (s *Store) deleteConsumer(ctx context.Context, team string) error {
	err := retryCall(ctx, func(ctx context.Context) error { return s.tasks.DeleteConsumer(ctx, team) })
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		return nil
	}
	return err
}

// DeleteQueue removes the queue of a deleted team.
func (s *Store) DeleteQueue(ctx context.Context, team string) error {
	if err := s.deleteConsumer(ctx, team); err != nil {
		return err
	}
	return s.purge(ctx, tasksStream, tasksPrefix+team, ">")
}

// Delivery is a task that has been taken from its queue. It can be sent to another process, which then acknowledges it.
type Delivery struct {
	Task
	Receipt string `json:"receipt"` // the subject that acknowledges it
	Count   int    `json:"count"`   // 1 the first time that it is taken
}

// Next takes the next task, or returns nil if there is none just now.
func (q *Queue) Next() (*Delivery, error) {
	batch, err := q.consumer.FetchNoWait(1)
	if err != nil {
		return nil, err
	}
	message := <-batch.Messages()
	if message == nil {
		return nil, batch.Error()
	}
	metadata, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	d := &Delivery{Receipt: message.Reply(), Count: int(metadata.NumDelivered)}
	return d, json.Unmarshal(message.Data(), &d.Task)
}

// Renew, Done and Return send JetStream's acknowledgements (+WPI, +ACK and -NAK) themselves. The library
// offers them only as methods of a message, which cannot be passed to another process.

// Renew keeps a task from going back to its queue. It tries once.
func (s *Store) Renew(ctx context.Context, d *Delivery) error {
	ctx, cancel := context.WithTimeout(ctx, RenewEvery)
	defer cancel()
	_, err := s.Conn.RequestWithContext(ctx, d.Receipt, []byte("+WPI"))
	return err
}

// Done removes a task from its queue.
func (s *Store) Done(ctx context.Context, d *Delivery) error { return s.ack(ctx, d, "+ACK") }

// Return puts a task back, to be taken again after a delay.
func (s *Store) Return(ctx context.Context, d *Delivery, delay time.Duration) error {
	if delay == 0 {
		return s.ack(ctx, d, "-NAK")
	}
	return s.ack(ctx, d, fmt.Sprintf(`-NAK {"delay": %d}`, delay))
}

// ack gives up after a while, since some acknowledgements are never answered: those to a deleted queue, and those
// of a delivery that a new leader does not know of. JetStream then delivers the task again, if it still has it.
func (s *Store) ack(ctx context.Context, d *Delivery, ack string) error {
	ctx, cancel := context.WithTimeout(ctx, AckWait)
	defer cancel()
	return retryCall(ctx, func(ctx context.Context) error {
		_, err := s.Conn.RequestWithContext(ctx, d.Receipt, []byte(ack))
		return err
	})
}
