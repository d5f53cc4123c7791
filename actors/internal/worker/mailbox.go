package worker

import "github.com/asynkron/protoactor-go/actor"

// mailbox is an actor's mailbox where one goroutine does all the sending. It behaves like the
// library's own on the synchronized dispatcher: an idle actor runs inside Send, a busy one takes its
// messages in order afterwards, and system messages come first. It does without that one's locks and
// ring buffers, which took half of a large network's time.
type mailbox struct {
	invoker            actor.MessageInvoker
	running, suspended bool
	user, system       []any // the library's type for messages
}

func newMailbox() actor.Mailbox { return new(mailbox) }

func (m *mailbox) RegisterHandlers(invoker actor.MessageInvoker, _ actor.Dispatcher) {
	m.invoker = invoker
}

func (m *mailbox) Start() {}

func (m *mailbox) UserMessageCount() int { return len(m.user) }

func (m *mailbox) PostUserMessage(message any) {
	if m.running || m.suspended {
		m.user = append(m.user, message)
		return
	}
	m.running = true
	m.deliver(message, false)
	if len(m.user)+len(m.system) == 0 {
		m.running = false
		return
	}
	m.drain()
}

func (m *mailbox) PostSystemMessage(message any) {
	m.system = append(m.system, message)
	if !m.running {
		m.running = true
		m.drain()
	}
}

func (m *mailbox) drain() {
	for len(m.system) > 0 || len(m.user) > 0 && !m.suspended {
		queue := &m.user
		if len(m.system) > 0 {
			queue = &m.system
		}
		message := (*queue)[0]
		*queue = (*queue)[:copy(*queue, (*queue)[1:])]
		m.deliver(message, queue == &m.system)
	}
	m.running = false
}

func (m *mailbox) deliver(message any, isSystem bool) {
	returned := false
	defer func() {
		if returned { // which is cheaper to know than to ask recover
			return
		}
		if reason := recover(); reason != nil {
			m.invoker.EscalateFailure(reason, message)
		}
	}()
	if !isSystem {
		m.invoker.InvokeUserMessage(message)
		returned = true
		return
	}
	switch message.(type) {
	case *actor.SuspendMailbox:
		m.suspended = true
	case *actor.ResumeMailbox:
		m.suspended = false
	default:
		m.invoker.InvokeSystemMessage(message)
	}
}
