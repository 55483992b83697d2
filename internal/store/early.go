package store

import (
	"context"
	"errors"
	"sync/atomic"
)

// maxEarlyBytes limits what a wrong guess can cost. A larger object is read again when it is asked for.
const maxEarlyBytes = 1 << 20

type (
	// earlyReadsKey gives a context the early reads of one client, as a map by key.
	earlyReadsKey struct{ client *client }
	// earlyReadKey marks the context in which an *earlyRead is made.
	earlyReadKey struct{}
)

// earlyRead is a ReadAll that was started before anybody asked for it.
type earlyRead struct {
	taken atomic.Bool
	// done is closed once the fields below are set.
	done          chan struct{}
	data          []byte
	err           error
	reportVersion func(context.Context)
}

// ReadEarly starts to read some small objects in a remote folder, which need not exist. In the returned context, the
// first ReadAll of each takes that answer. Stop ends the reads that are still under way.
func ReadEarly(ctx context.Context, folder Location, names []string) (_ context.Context, stop func()) {
	remote, ok := folder.Store.(interface{ remoteClient() *client })
	if !ok {
		return ctx, func() {}
	}
	c, reads := remote.remoteClient(), map[string]*earlyRead{}
	reading, stop := context.WithCancel(ctx)
	for _, name := range names {
		key, read := folder.Join(name).Key, &earlyRead{done: make(chan struct{})}
		reads[key] = read
		go func() {
			defer close(read.done)
			read.data, read.err = c.readObject(context.WithValue(reading, earlyReadKey{}, read), key, nil, maxEarlyBytes)
		}()
	}
	return context.WithValue(ctx, earlyReadsKey{c}, reads), stop
}

func (c *client) remoteClient() *client { return c }

// takeEarlyRead waits for an object's early read. It returns nil unless there is one that got a definite answer.
func (c *client) takeEarlyRead(ctx context.Context, key string) *earlyRead {
	reads, _ := ctx.Value(earlyReadsKey{c}).(map[string]*earlyRead)
	read := reads[key]
	if read == nil || read.taken.Swap(true) {
		return nil
	}
	select {
	case <-read.done:
	case <-ctx.Done():
		return nil
	}
	if read.err != nil && !errors.Is(read.err, ErrNotFound) && !errors.Is(read.err, ErrDenied) {
		return nil
	}
	if read.reportVersion != nil {
		read.reportVersion(ctx)
	}
	return read
}
