package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/klauspost/compress/gzip"
)

// maxSkippedBytes is how far into an object a range may start when the server can only send the whole.
const maxSkippedBytes = 64 << 20

// ReadAll implements Store.
func (c *client) ReadAll(ctx context.Context, key string, buf []byte, limit int64) ([]byte, error) {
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
	if encoding = strings.TrimPrefix(encoding, "x-"); encoding == "identity" ||
		encoding == "gzip" && strings.HasSuffix(strings.ToLower(key), ".gz") {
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
		return passingError{error: errors.New("the connection was cut")}
	}
	return err
}

// ReadAt implements Store.
func (c *client) ReadAt(ctx context.Context, key string, dst []byte, offset int64) error {
	switch {
	case len(dst) == 0:
		return ctx.Err()
	case offset < 0:
		return c.readSuffix(ctx, key, dst, offset)
	}
	return c.ranges.read(ctx, key, dst, offset, len(c.slots) > 0)
}

// readSuffix reads from an offset that counts back from the object's end. Many small servers refuse or misread such a
// range, each in its own way, so after any failure the object's length is asked for and an absolute range is tried.
func (c *client) readSuffix(ctx context.Context, key string, dst []byte, offset int64) error {
	if !c.noSuffixRanges.Load() {
		err := c.readRange(ctx, key, dst, offset)
		if err == nil || ctx.Err() != nil || errors.Is(err, ErrNotFound) || errors.Is(err, ErrDenied) {
			return err
		}
	}
	attributes, err := c.statObject(ctx, key, func(*http.Response) bool { return false })
	if err != nil {
		return err
	}
	start := attributes.Size + offset
	if start < 0 {
		return fmt.Errorf("%s: %w", c.service.Describe(key), shortError(attributes.Size, len(dst), offset))
	}
	if err := c.readRange(ctx, key, dst, start); err != nil {
		return err
	}
	c.noSuffixRanges.Store(true)
	return nil
}

func rangeRequest(key string, offset, length int64) request {
	span := fmt.Sprintf("bytes=%d-%d", offset, offset+length-1)
	if offset < 0 {
		span = fmt.Sprintf("bytes=%d", offset)
	}
	return request{method: http.MethodGet, key: key, header: http.Header{"Range": {span}, "Accept-Encoding": {"identity"}}}
}

// contentRange is the part of an object that a response holds. Unknown numbers are negative.
type contentRange struct{ start, end, size int64 }

func rangeOf(response *http.Response) (contentRange, error) {
	switch response.StatusCode {
	case http.StatusOK:
		return contentRange{0, response.ContentLength, response.ContentLength}, nil
	case http.StatusPartialContent:
		return parseContentRange(response.Header.Get("Content-Range"))
	}
	return contentRange{}, statusError(response, "")
}

func parseContentRange(header string) (contentRange, error) {
	span, size, _ := strings.Cut(strings.TrimPrefix(header, "bytes "), "/")
	first, last, _ := strings.Cut(span, "-")
	start, startErr := strconv.ParseUint(first, 10, 62)
	end, endErr := strconv.ParseUint(last, 10, 62)
	found := contentRange{int64(start), int64(end) + 1, -1}
	total, sizeErr := strconv.ParseUint(size, 10, 62)
	if sizeErr == nil {
		found.size = int64(total)
	}
	if startErr != nil || endErr != nil || end < start || size != "*" && (sizeErr != nil || end >= total) {
		return found, fmt.Errorf("the server sent the invalid range %.80q", header)
	}
	return found, nil
}

// readRange is ReadAt in requests of its own. It keeps what has arrived when a server sends less than was asked for.
func (c *client) readRange(ctx context.Context, key string, dst []byte, offset int64) error {
	for len(dst) > 0 {
		err := c.do(ctx, rangeRequest(key, offset, int64(len(dst))), func(response *http.Response) error {
			sent, err := rangeOf(response)
			if err != nil {
				return err
			}
			// The start of such a file is still good for telling what it is.
			if encoding := contentEncoding(response, key); encoding != "" && (offset != 0 || len(dst) > maxEncodedHead) {
				return fmt.Errorf("it is served with the encoding %q, so its parts cannot be read; store it without", encoding)
			}
			n, start, err := sent.take(response.Body, dst, offset)
			if err == nil {
				dst, offset = dst[n:], start+int64(n)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// maxEncodedHead is how much of an object with a Content-Encoding may be read as it is stored.
const maxEncodedHead = 4096

// take reads what the response holds of dst. It returns how much that is, and where dst starts in the object.
func (sent contentRange) take(body io.Reader, dst []byte, offset int64) (n int, start int64, err error) {
	if start = offset; offset < 0 {
		if start += sent.size; sent.size < 0 {
			return 0, 0, errors.New("the server does not say how long the file is")
		}
	}
	end, skip := start+int64(len(dst)), start-sent.start
	switch {
	case start < 0 || sent.size >= 0 && end > sent.size:
		return 0, 0, shortError(sent.size, len(dst), start)
	case skip < 0 || sent.end >= 0 && sent.end <= start:
		return 0, 0, fmt.Errorf("the server sent bytes %d to %d, not those from %d", sent.start, sent.end, start)
	case offset < 0 && skip > 1<<16: // some servers know ranges, but not those counted from the end
		return 0, start, nil
	case skip > maxSkippedBytes:
		return 0, 0, errors.New("the server does not support range requests, which a file of this size needs; nginx does")
	}
	if sent.end >= 0 {
		dst = dst[:min(end, sent.end)-start]
	}
	if _, err := io.CopyN(io.Discard, body, skip); err != nil && !errors.Is(err, io.EOF) {
		return 0, 0, err
	}
	return len(dst), start, readFull(body, dst)
}

// statObject asks for the first byte, since a signed URL is good for GET alone, and HEAD carries no error text.
// isFolder says whether a response is a folder's.
func (c *client) statObject(ctx context.Context, key string, isFolder func(*http.Response) bool) (found Attributes, err error) {
	err = c.do(ctx, rangeRequest(key, 0, 1), func(response *http.Response) error {
		if found.IsDir = isFolder(response); found.IsDir {
			return nil
		}
		sent, err := rangeOf(response)
		if err == nil && sent.size < 0 {
			if sent.size, err = io.CopyN(io.Discard, response.Body, maxSkippedBytes); errors.Is(err, io.EOF) &&
				response.StatusCode == http.StatusOK {
				err = nil
			} else if err == nil || errors.Is(err, io.EOF) {
				err = errors.New("the server does not say how long the file is")
			}
		}
		version := cmp.Or(response.Header.Get("ETag"), response.Header.Get("Last-Modified"))
		found.Size, found.Version = sent.size, fmt.Sprintf("%s-%d", version, sent.size)
		return err
	})
	if errors.Is(err, ErrShort) { // it has no first byte
		return Attributes{Version: "empty"}, nil
	}
	return found, err
}
