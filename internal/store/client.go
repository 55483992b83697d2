package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"
)

// RequestsInFlight is how many requests a remote store sends at once, readahead aside. Callers need as many goroutines to
// use them.
const RequestsInFlight = 64

// request is a call to a server, in a form that can be sent again.
type request struct {
	method, key string
	query       url.Values
	header      http.Header
	body        [][]byte
}

// service is what differs between web servers and buckets.
type service interface {
	// prepare addresses and authorizes one attempt.
	prepare(ctx context.Context, r request) (*http.Request, error)
	// refusal is the error for a status of 300 or more.
	refusal(response *http.Response) error
	Describe(key string) string
}

// client sends requests to one service: a bounded number at once, and again after a transient error.
type client struct {
	service             service
	http                http.Client
	retry               retryPolicy
	onDemand, readahead lane
	answered            atomic.Bool // the server has been reached, so its address is right
	observer            VersionObserver
	// noSuffixRanges says that the server has failed on a range counted from the end, but sent the same bytes otherwise.
	noSuffixRanges atomic.Bool
}

func newTransport() *http.Transport {
	return &http.Transport{
		Proxy:               http.ProxyFromEnvironment,
		DialContext:         (&net.Dialer{Timeout: 15 * time.Second}).DialContext,
		TLSHandshakeTimeout: 15 * time.Second,
		ForceAttemptHTTP2:   true,
		HTTP2:               &http.HTTP2Config{SendPingTimeout: 15 * time.Second},
		MaxIdleConnsPerHost: RequestsInFlight + readaheadInFlight,
		IdleConnTimeout:     90 * time.Second,
		DisableCompression:  true, // ReadAll unpacks by itself, within its limit
	}
}

func newClient(s service, transport http.RoundTripper) *client {
	c := &client{service: s, retry: defaultRetryPolicy}
	c.http = http.Client{Transport: transport, CheckRedirect: followRedirect}
	c.openLanes()
	return c
}

func (c *client) attempt(ctx context.Context, r request, use func(*http.Response) error) error {
	noteArrival(ctx)
	slots := c.laneFor(ctx).slots
	select {
	case slots <- struct{}{}:
		defer func() { <-slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	prepared, err := c.service.prepare(ctx, r)
	if err != nil {
		return withoutCause(err)
	}
	prepared.Header.Set("User-Agent", "voxview")
	watchdog := time.AfterFunc(c.retry.stallTimeout, func() { cancel(errStalled) })
	defer watchdog.Stop()
	progress := func() { watchdog.Reset(c.retry.stallTimeout) }
	if prepared.ContentLength > 0 {
		prepared.GetBody = func() (io.ReadCloser, error) {
			parts := append(net.Buffers(nil), r.body...)
			return watchedBody{io.NopCloser(&parts), progress}, nil
		}
		prepared.Body, _ = prepared.GetBody()
	}
	response, err := c.http.Do(prepared)
	if err != nil {
		return c.transportError(err)
	}
	c.answered.Store(true)
	c.noteVersion(ctx, r, response)
	response.Body = watchedBody{response.Body, progress}
	defer drainAndClose(response)
	if response.StatusCode >= http.StatusMultipleChoices {
		return c.service.refusal(response)
	}
	return use(response)
}

// drainAndClose reads the rest of a short answer, such as an error page, so that its connection is used again.
func drainAndClose(response *http.Response) {
	const maxDrainedBytes = 16 << 10
	if response.ContentLength <= maxDrainedBytes {
		_, _ = io.CopyN(io.Discard, response.Body, maxDrainedBytes+1)
	}
	response.Body.Close()
}

// watchedBody reports progress, and marks a broken transfer as worth another attempt.
type watchedBody struct {
	io.ReadCloser
	progress func()
}

func (b watchedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	b.progress()
	if err != nil && !errors.Is(err, io.EOF) {
		err = transientError{error: fmt.Errorf("the connection was cut: %w", withoutCause(err))}
	}
	return n, err
}
