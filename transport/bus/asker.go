package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
)

// Asker makes idempotent requests, and repeats one whose answer may have been lost. It is not safe
// for concurrent use.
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
// repeats the request at growing intervals. It gives up after the time patience.
func (a *Asker) Ask(ctx context.Context, request []byte, patience time.Duration) ([]byte, error) {
	a.count++
	replyTo := a.inbox + strconv.Itoa(a.count)
	noResponder := false
	waiting, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	pause := time.Second
	for waiting.Err() == nil {
		if err := a.conn.PublishRequest(a.subject, replyTo, request); err != nil {
			return nil, fmt.Errorf("cannot send the request: %w", err)
		}
		reply, err := a.await(waiting, replyTo, pause)
		switch {
		case err == nil:
			return reply, nil
		case errors.Is(err, nats.ErrNoResponders):
			noResponder = true
			time.Sleep(10 * time.Millisecond)
		case waiting.Err() == nil:
			noResponder = false
			pause *= 2
		}
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if noResponder {
		return nil, fmt.Errorf("nothing has listened on the subject %s for %v", a.subject, patience)
	}
	return nil, fmt.Errorf("it has not answered for %v", patience)
}

// await waits for the answer that is addressed to replyTo, and skips late answers to earlier requests.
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
