package scenario

// Bus is a host, a channel and its nodes.
type Bus struct {
	Name    string   `yaml:"name"`
	Host    string   `yaml:"host"`
	Standby []string `yaml:"standby" items:"63"`
	Channel int      `yaml:"channel" range:"0,1000"`
	Hops    int      `yaml:"hops,optional" range:"1,30000"`
	Nodes   []string `yaml:"nodes,required" items:"100000"`
}

// AutoBuses has the planner make the buses. It has one of Count and Size.
type AutoBuses struct {
	Count    int `yaml:"count,optional" range:"1,2000"`
	Size     int `yaml:"size,optional" range:"1,100000"` // nodes of each, about
	Channels int `yaml:"channels" range:"1,1000"`
	Standbys int `yaml:"standbys,optional" range:"0,63"` // of each
}

// HopsAway stands for a free node that the planner chooses.
type HopsAway struct {
	Hops int `yaml:"hops,required" range:"1,30000"`
}
