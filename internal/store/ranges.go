package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
)

// ReadAt implements Store.
func (c *client) ReadAt(ctx context.Context, key string, dst []byte, offset int64) error {
	switch {
	case len(dst) == 0:
		return ctx.Err()
	case offset < 0:
		return c.readSuffix(ctx, key, dst, offset)
	}
	lane := c.laneFor(ctx)
	expectNeighbours := lane == &c.readahead || len(lane.slots) > 0
	return lane.ranges.read(ctx, key, dst, offset, expectNeighbours)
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
	validSpan := startErr == nil && endErr == nil && start <= end
	validSize := size == "*" || sizeErr == nil && end < total
	if !validSpan || !validSize {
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
			// An encoded object cannot be read by range, but its first bytes still serve to recognise its format.
			encoding := contentEncoding(response, key)
			if encoding != "" && (offset != 0 || len(dst) > maxEncodedHead) {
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
	start = offset
	if offset < 0 {
		start += sent.size
		if sent.size < 0 {
			return 0, 0, errUnknownLength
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
		found.IsDir = isFolder(response)
		if found.IsDir {
			return nil
		}
		sent, err := rangeOf(response)
		if err == nil && sent.size < 0 {
			sent.size, err = measureBody(response)
		}
		version := cmp.Or(response.Header.Get("ETag"), response.Header.Get("Last-Modified"))
		found.Size = sent.size
		found.Version = fmt.Sprintf("%s-%d", version, sent.size)
		return err
	})
	if errors.Is(err, ErrShort) { // it has no first byte
		return Attributes{Version: "empty"}, nil
	}
	return found, err
}

// measureBody finds the length of an object that is sent whole and without one, by reading it.
func measureBody(response *http.Response) (int64, error) {
	size, err := io.CopyN(io.Discard, response.Body, maxSkippedBytes)
	reachedEnd := errors.Is(err, io.EOF)
	switch {
	case reachedEnd && response.StatusCode == http.StatusOK:
		return size, nil
	case reachedEnd || err == nil:
		return 0, errUnknownLength
	}
	return 0, err
}
