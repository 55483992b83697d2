package store

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

// retryPolicy says how long a client keeps trying.
type retryPolicy struct {
	attempts     int
	backoff      time.Duration // before the second attempt; it doubles each time
	stallTimeout time.Duration // without a byte moving, after which an attempt is given up
}

var defaultRetryPolicy = retryPolicy{attempts: 7, backoff: 100 * time.Millisecond, stallTimeout: 30 * time.Second}

// maxBackoff also caps what a server's Retry-After may ask for.
const maxBackoff = 15 * time.Second

// transientError is a failure that is worth another attempt.
type transientError struct {
	error
	retryAfter time.Duration // what the server asked for
}

func (e transientError) Unwrap() error { return e.error }

// withoutCause keeps an error's text, but not the errors that it wraps. A missing certificate or credentials file is an fs.ErrNotExist,
// and must not pass for a missing chunk.
func withoutCause(err error) error {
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
	if isTransientStatus(response.StatusCode) {
		seconds, _ := strconv.ParseUint(response.Header.Get("Retry-After"), 10, 16)
		return transientError{err, time.Duration(seconds) * time.Second}
	}
	return err
}

func isTransientStatus(code int) bool {
	switch code {
	case http.StatusRequestTimeout, http.StatusTooManyRequests:
		return true
	case http.StatusNotImplemented, http.StatusInsufficientStorage:
		return false
	}
	return code >= http.StatusInternalServerError
}

// do sends a request until use accepts a successful response, or the failure is permanent. Errors name the object.
func (c *client) do(ctx context.Context, r request, use func(*http.Response) error) error {
	backoff := c.retry.backoff
	for attempt := 1; ; attempt++ {
		err := c.attempt(ctx, r, use)
		transient, isTransient := errors.AsType[transientError](err)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case !isTransient:
			return fmt.Errorf("%s: %w", c.service.Describe(r.key), err)
		case attempt == c.retry.attempts:
			return fmt.Errorf("%s: %w (tried %d times)", c.service.Describe(r.key), transient.error, attempt)
		}
		// Jitter keeps the requests that failed together from coming back together.
		jittered := backoff/2 + rand.N(backoff)
		select {
		case <-time.After(min(max(jittered, transient.retryAfter), maxBackoff)):
			backoff *= 2
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

var errStalled = errors.New("the server has stopped answering")

// transportError gives up at once on a wrong address or certificate, which no retry can fix.
func (c *client) transportError(err error) error {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	network, isNetwork := errors.AsType[*net.OpError](err)
	unreachable := isNetwork && (network.Op == "dial" || network.Op == "proxyconnect") || errors.Is(err, errStalled)
	misconfigured := untrusted || errors.Is(err, http.ErrSchemeMismatch) || errors.Is(err, errTooManyRedirects)
	if misconfigured || unreachable && !c.answered.Load() {
		return withoutCause(err)
	}
	return transientError{error: withoutCause(err)}
}
