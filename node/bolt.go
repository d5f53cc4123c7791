package node

import "time"

// Bolt is the size and speed of the two queues between CP and AP.
type Bolt struct {
	Capacity     int           `yaml:"capacity" range:"1,100000"` // messages in each direction
	MessageBytes int           `yaml:"message_bytes" range:"1,65535"`
	Read         time.Duration `yaml:"read" range:"0s,100ms"`
	Write        time.Duration `yaml:"write" range:"0s,100ms"`
	PerByte      time.Duration `yaml:"per_byte" range:"0s,1ms"`
}

// ReadTime is how long a processor takes to read a message of this size.
func (b Bolt) ReadTime(bytes int) time.Duration { return b.Read + time.Duration(bytes)*b.PerByte }

// WriteTime is how long a processor takes to write a message of this size.
func (b Bolt) WriteTime(bytes int) time.Duration { return b.Write + time.Duration(bytes)*b.PerByte }

// Message is the result of one instance of a task. Nothing changes it once it is written.
type Message struct {
	Epoch    int64 // of the mode in which it was made
	Task     int
	Instance int64
	Values   []float64
	Stamps   []Stamp
}

// Stamp is when the first task of a chain began the work that a message carries on. It is the
// emulator's logic analyser, and takes no airtime.
type Stamp struct {
	Chain int
	At    time.Duration
}

// Entry is a message in a Bolt queue, which can be read once its write has ended.
type Entry struct {
	Message
	ReadyAt time.Duration
}

// Queue is one direction of Bolt. It belongs to the processor that reads it.
type Queue []Entry

// put appends an entry and reports whether there was room for it.
func (q *Queue) put(e Entry, capacity int) bool {
	if len(*q) >= capacity {
		return false
	}
	*q = append(*q, e)
	return true
}

// drain hands over entries from the front for as long as take accepts them.
func (q *Queue) drain(take func(Entry) bool) {
	n := 0
	for n < len(*q) && take((*q)[n]) {
		n++
	}
	*q = (*q)[:copy(*q, (*q)[n:])]
}
