package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// maxSkippedBytes is how far into an object a range may start when the server can only send the whole.
const maxSkippedBytes = 64 << 20

var errUnknownLength = errors.New("the server does not say how long the file is")

// ReadAll implements Store.
func (c *client) ReadAll(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error) {
	if early := c.takeEarlyRead(ctx, key); early != nil && int64(len(early.data)) <= limit {
		return append(buf[:0], early.data...), early.err
	}
	return c.readObject(ctx, key, buf, limit)
}

func (c *client) readObject(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error) {
	get := request{method: http.MethodGet, key: key, header: http.Header{"Accept-Encoding": {"gzip"}}}
	err := c.do(ctx, get, func(response *http.Response) (err error) {
		if response.StatusCode != http.StatusOK {
			return statusError(response, "")
		}
		body, size := io.Reader(response.Body), response.ContentLength
		switch encoding := contentEncoding(response, key); encoding {
		case "":
		case "gzip":
			if body, err = gzip.NewReader(body); err != nil {
				return err
			}
			size = -1
		default:
			return fmt.Errorf("it is served with the encoding %q; only gzip is supported", encoding)
		}
		buf, err = readLimited(body, buf, size, limit)
		return err
	})
	return buf, err
}

// contentEncoding is what must be undone to get the object. Some servers label .gz files, which are wanted as they are.
func contentEncoding(response *http.Response, key string) string {
	encoding := strings.ToLower(response.Header.Get("Content-Encoding"))
	encoding = strings.Trim(strings.ReplaceAll(encoding, "aws-chunked", ""), ", ") // a leftover of uploading
	encoding = strings.TrimPrefix(encoding, "x-")
	isGzipFile := encoding == "gzip" && strings.HasSuffix(strings.ToLower(key), ".gz")
	if encoding == "identity" || isGzipFile {
		return ""
	}
	return encoding
}

// readLimited reads a body of the given size, or of an unknown one if that is negative, into buf if it fits.
func readLimited(body io.Reader, buf []byte, size, limit int64) ([]byte, error) {
	if size > limit {
		return buf, fmt.Errorf("%w: %d bytes, where at most %d are expected", ErrTooLarge, size, limit)
	}
	if size >= 0 {
		buf = slices.Grow(buf[:0], int(size))[:size]
		return buf, readFull(body, buf)
	}
	var probe [1]byte // a full buffer grows only if there is more
	for buf = buf[:0]; ; {
		var n int
		var err error
		if len(buf) == cap(buf) {
			n, err = body.Read(probe[:])
			buf = append(buf, probe[:n]...)
		} else {
			n, err = body.Read(buf[len(buf):cap(buf)])
			buf = buf[:len(buf)+n]
		}
		switch {
		case int64(len(buf)) > limit:
			return buf, fmt.Errorf("%w: over the %d bytes that are expected at most", ErrTooLarge, limit)
		case errors.Is(err, io.EOF):
			return buf, nil
		case err != nil:
			return buf, err
		}
	}
}

// readFull reads bytes that the server has promised.
func readFull(body io.Reader, dst []byte) error {
	_, err := io.ReadFull(body, dst)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return transientError{error: errors.New("the connection was cut")}
	}
	return err
}
