package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
)

// Asker makes requests whose answers depend on nothing else, so that one that may have been lost can
// be made again. One goroutine uses it.
type Asker struct {
	conn           *nats.Conn
	replies        *nats.Subscription
	subject, inbox string
	count          int
}

// NewAsker opens a connection for requests on one subject.
func NewAsker(address Address, subject string) (*Asker, error) {
	conn, err := Connect(address, "floodloop requests")
	if err != nil {
		return nil, err
	}
	a := &Asker{conn: conn, subject: subject, inbox: conn.NewInbox() + "."}
	if a.replies, err = conn.SubscribeSync(a.inbox + "*"); err != nil {
		conn.Close()
		return nil, err
	}
	return a, nil
}

// Close closes the connection.
func (a *Asker) Close() { a.conn.Close() }

// Ask returns the first answer to a request. It waits for a responder that is not there yet, and
// repeats the request at growing intervals.
func (a *Asker) Ask(ctx context.Context, request []byte, patience time.Duration) ([]byte, error) {
	a.count++
	replyTo, unheard := a.inbox+strconv.Itoa(a.count), false
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for pause := time.Second; waiting.Err() == nil; {
		if err := a.conn.PublishRequest(a.subject, replyTo, request); err != nil {
			return nil, fmt.Errorf("cannot send the request: %w", err)
		}
		reply, err := a.await(waiting, replyTo, pause)
		switch {
		case err == nil:
			return reply, nil
		case errors.Is(err, nats.ErrNoResponders):
			unheard = true
			time.Sleep(10 * time.Millisecond)
		case waiting.Err() == nil:
			unheard, pause = false, 2*pause
		}
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if unheard {
		return nil, fmt.Errorf("nothing has listened on the subject %s for %v", a.subject, patience)
	}
	return nil, fmt.Errorf("it has not answered for %v", patience)
}

// await passes over late answers to earlier requests.
func (a *Asker) await(ctx context.Context, replyTo string, longest time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, longest)
	defer cancel()
	for {
		message, err := a.replies.NextMsgWithContext(ctx)
		if err != nil {
			return nil, err
		}
		if message.Subject == replyTo {
			return message.Data, nil
		}
	}
}
