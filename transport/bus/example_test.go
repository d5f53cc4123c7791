package bus_test

import (
	"context"
	"fmt"
	"log"

	"github.com/floodloop/floodloop/transport/bus"
)

// Two members exchange one message each. In a real run, each member is a process of its own.
func ExampleGroup() {
	server, err := bus.StartServer()
	if err != nil {
		log.Panic(err)
	}
	defer server.Close()

	members := []string{"left", "right"}
	groups := make([]*bus.Group, len(members))
	for self, name := range members {
		conn, err := bus.Connect(server.Address, name)
		if err != nil {
			log.Panic(err)
		}
		defer conn.Close()
		groups[self], err = bus.Join(conn, bus.Config{Run: "example", Name: "steps", Members: members, Self: self})
		if err != nil {
			log.Panic(err)
		}
		defer groups[self].Close()
	}

	tag := bus.Tag{Round: 1}
	for self, group := range groups {
		group.Send(tag, []byte("hello from "+members[self]))
	}
	for self, group := range groups {
		other := 1 - self
		data, err := group.Receive(context.Background(), other, tag)
		if err != nil {
			log.Panic(err)
		}
		fmt.Printf("%s received %q\n", members[self], data)
	}
	// Output:
	// left received "hello from right"
	// right received "hello from left"
}
