package device

// Fence is a point in a stream.
type Fence struct {
	done chan struct{}
	err  error
	// Native is the back end's own object for ordering other streams after this one, if it needs any.
	Native any
}

// NewFence returns a fence that has not been passed.
func NewFence() *Fence { return &Fence{done: make(chan struct{})} }

// Pass is called once by the back end, with the stream's first failure so far.
func (f *Fence) Pass(err error) {
	f.err = err
	close(f.done)
}

// Done is closed when the stream has passed the fence.
func (f *Fence) Done() <-chan struct{} { return f.done }

// Passed reports whether Wait would return at once.
func (f *Fence) Passed() bool {
	select {
	case <-f.done:
		return true
	default:
		return false
	}
}

// Wait blocks until the stream has passed the fence, and returns the stream's first failure.
func (f *Fence) Wait() error {
	<-f.done
	return f.err
}
