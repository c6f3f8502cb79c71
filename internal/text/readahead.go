package text

import "io"

// readAhead decompresses the next block on another core while its user parses the
// last. Each block has a goroutine of its own, so none is left behind by a user who stops.
type readAhead struct {
	source  io.Reader
	current block
	unread  []byte
	next    chan block
}

type block struct {
	data []byte
	err  error
}

func newReadAhead(source io.Reader) *readAhead {
	r := &readAhead{source: source, current: block{data: make([]byte, 0, 4*bufferSize)}, next: make(chan block, 1)}
	go r.fill(make([]byte, 0, 4*bufferSize))
	return r
}

func (r *readAhead) fill(data []byte) {
	var err error
	for n := 0; err == nil && len(data) < cap(data); data = data[:len(data)+n] {
		n, err = r.source.Read(data[len(data):cap(data)])
	}
	r.next <- block{data, err}
}

func (r *readAhead) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		if r.current.err != nil {
			return 0, r.current.err
		}
		spent := r.current.data[:0]
		if r.current = <-r.next; r.current.err == nil {
			go r.fill(spent)
		}
		r.unread = r.current.data
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}
