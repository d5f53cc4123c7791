package reports

// NodeState is where a node stands in the protocol after a beacon slot.
type NodeState uint8

// The states of a node.
const (
	StateInStep        NodeState = iota // it has heard the beacon, and no change is coming
	StateCounting                       // it has heard a beacon that announces a change
	StateMissed                         // it has missed the beacon, and keeps to its schedule
	StateCountingAlone                  // the same during a countdown
	StateListening                      // it has missed so many that its radio stays on
	StateRejoining                      // it has heard a beacon of another mode than its own
	StateOff
	StateBooted // it has heard no beacon since
	StateHosting
	StateAnnouncing // a host during a countdown
	StateScanning   // a host that listens for another

	// NodeStates is their number.
	NodeStates
)

func (s NodeState) String() string {
	return [...]string{
		"in_step", "counting", "missed", "counting_alone", "listening", "rejoining", "off", "booted", "hosting", "announcing", "scanning",
	}[s]
}

// Transition is a node going from one state to another.
type Transition struct{ From, To NodeState }

// AddTransitions adds counts to a sum, which may be nil, and returns it.
func AddTransitions(sum, more map[Transition]int64) map[Transition]int64 {
	for t, count := range more {
		if sum == nil {
			sum = map[Transition]int64{}
		}
		sum[t] += count
	}
	return sum
}
