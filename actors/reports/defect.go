package reports

import "time"

// Defect is the error of a run that cannot go on, because of a mistake in the emulator, or in a model or law.
// A run keeps it as such only if this process is its worker.
type Defect struct {
	Invariant string // Panic or NotANumber
	At        time.Duration
	Node      int // or −1 if it is not known
	Err       error
}

func (d *Defect) Error() string { return d.Err.Error() }

func (d *Defect) Unwrap() error { return d.Err }
