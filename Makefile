FLOODLOOP := bin/floodloop

.PHONY: build run test race bench clean

build:
	CGO_ENABLED=0 go build -trimpath -o $(FLOODLOOP) ./tools/floodloop

# The paper's five modes on 20 nodes, 10 s each, on two worker processes.
run: build
	$(FLOODLOOP) run modes --workers 2 --duration 50s --set events.0.at=10s --set events.0.every=10s

test:
	go test ./...

# The race detector needs a C compiler. -short leaves out the long statistical tests.
race:
	go test -race -short ./...

bench:
	go test -run '^$$' -bench . -benchmem -p 1 -timeout 0 ./...

clean:
	rm -rf bin
