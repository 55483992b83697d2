package store

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"sync/atomic"
	"time"
)

// RequestsInFlight is how many requests a remote store sends at once. Callers need as many goroutines to use them.
const RequestsInFlight = 64

// patience is how long a client keeps trying.
type patience struct {
	attempts int
	pause    time.Duration // before the second attempt; it doubles each time
	stall    time.Duration // without a byte moving, after which an attempt is given up
}

var defaultPatience = patience{attempts: 7, pause: 100 * time.Millisecond, stall: 30 * time.Second}

// longestPause caps what a server's Retry-After may ask for.
const longestPause = 15 * time.Second

// request is a call to a server, in a form that can be sent again.
type request struct {
	method, key string
	query       url.Values
	header      http.Header
	body        [][]byte
}

// service is what differs between web servers and buckets.
type service interface {
	// prepare addresses and authorises one attempt.
	prepare(ctx context.Context, r request) (*http.Request, error)
	// refusal is the error for a status of 300 or more.
	refusal(response *http.Response) error
	Describe(key string) string
}

// client sends requests to one service: a bounded number at once, and again when they fail in passing.
type client struct {
	service  service
	http     http.Client
	patience patience
	slots    chan struct{}
	answered atomic.Bool // the server has been reached, so its address is right
	ranges   merger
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
		MaxIdleConnsPerHost: RequestsInFlight,
		IdleConnTimeout:     90 * time.Second,
		DisableCompression:  true, // ReadAll unpacks by itself, within its limit
	}
}

func newClient(s service, transport http.RoundTripper) *client {
	c := &client{service: s, patience: defaultPatience, slots: make(chan struct{}, RequestsInFlight)}
	c.http = http.Client{Transport: transport, CheckRedirect: followRedirect}
	c.ranges.fetch = c.readRange
	return c
}

// passingError is a failure that another attempt may not meet.
type passingError struct {
	error
	wait time.Duration // what the server asked for
}

func (e passingError) Unwrap() error { return e.error }

// opaque keeps an error's words but not its identity. A missing certificate or credentials file is an fs.ErrNotExist,
// and must not pass for a missing chunk.
func opaque(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok && error(wrapped) == err { //nolint:errorlint // only the outermost
		err = wrapped.Err // its text repeats the URL, secrets included
	}
	return errors.New(err.Error())
}

// statusError gives a status its meaning. Detail is the server's own explanation, if any.
func statusError(response *http.Response, detail string) error {
	text := fmt.Sprintf("HTTP %d %s%s", response.StatusCode, http.StatusText(response.StatusCode), detail)
	switch response.StatusCode {
	case http.StatusNotFound:
		return fmt.Errorf("%w (%s)", ErrNotFound, text)
	case http.StatusUnauthorized, http.StatusForbidden:
		return fmt.Errorf("%w (%s)", ErrDenied, text)
	case http.StatusRequestedRangeNotSatisfiable:
		return fmt.Errorf("%w (%s)", ErrShort, text)
	}
	err := errors.New("the server answered " + text)
	if code := response.StatusCode; code == http.StatusRequestTimeout || code == http.StatusTooManyRequests ||
		code >= 500 && code != http.StatusNotImplemented && code != http.StatusInsufficientStorage {
		seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
		return passingError{err, time.Duration(seconds) * time.Second}
	}
	return err
}

// do sends a request until use accepts a successful response, or the failure is lasting. Errors name the object.
func (c *client) do(ctx context.Context, r request, use func(*http.Response) error) error {
	pause := c.patience.pause
	for attempt := 1; ; attempt++ {
		err := c.attempt(ctx, r, use)
		passing, mayPass := errors.AsType[passingError](err)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !mayPass:
			return fmt.Errorf("%s: %w", c.service.Describe(r.key), err)
		case attempt == c.patience.attempts:
			return fmt.Errorf("%s: %w (tried %d times)", c.service.Describe(r.key), passing.error, attempt)
		}
		// Jitter keeps the requests that failed together from coming back together.
		select {
		case <-time.After(min(max(pause/2+rand.N(pause), passing.wait), longestPause)):
			pause *= 2
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (c *client) attempt(ctx context.Context, r request, use func(*http.Response) error) error {
	select {
	case c.slots <- struct{}{}:
		defer func() { <-c.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	prepared, err := c.service.prepare(ctx, r)
	if err != nil {
		return opaque(err)
	}
	prepared.Header.Set("User-Agent", "voxview")
	watchdog := time.AfterFunc(c.patience.stall, func() { cancel(errStalled) })
	defer watchdog.Stop()
	progress := func() { watchdog.Reset(c.patience.stall) }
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
	noteVersion(ctx, r.key, response)
	response.Body = watchedBody{response.Body, progress}
	defer finish(response)
	if response.StatusCode >= http.StatusMultipleChoices {
		return c.service.refusal(response)
	}
	return use(response)
}

var errStalled = errors.New("the server has stopped answering")

// transportError gives up at once on a wrong address or certificate, which no retry mends.
func (c *client) transportError(err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	unreachable := isNetwork && (network.Op == "dial" || network.Op == "proxyconnect") || errors.Is(err, errStalled)
	misconfigured := untrusted || errors.Is(err, http.ErrSchemeMismatch) || errors.Is(err, errTooManyRedirects)
	if misconfigured || unreachable && !c.answered.Load() {
		return opaque(err)
	}
	return passingError{error: opaque(err)}
}

// finish reads the rest of a short answer, such as an error page, so that its connection is used again.
func finish(response *http.Response) {
	const worthReading = 16 << 10
	if response.ContentLength <= worthReading {
		_, _ = io.CopyN(io.Discard, response.Body, worthReading+1)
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
		err = passingError{error: fmt.Errorf("the connection was cut: %w", opaque(err))}
	}
	return n, err
}
