package store

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"

	"voxview/internal/base/parallel"
)

const maxPutBytes = 5 << 30 // S3's limit on one request

func accept(*http.Response) error { return nil }

// Put implements Writable.
func (b *bucket) Put(ctx context.Context, key string, parts ...[]byte) error {
	if size := totalLength(parts); size > maxPutBytes {
		return fmt.Errorf("%s: %w: %d bytes, where an object may have %d", b.Describe(key), ErrTooLarge, size, maxPutBytes)
	}
	return b.change(ctx, request{method: http.MethodPut, key: key, body: parts})
}

// Delete implements Writable.
func (b *bucket) Delete(ctx context.Context, key string) error {
	if err := b.change(ctx, request{method: http.MethodDelete, key: key}); !errors.Is(err, ErrNotFound) {
		return err
	}
	return nil
}

// change refuses the empty key, at which the same requests would create or remove the bucket.
func (b *bucket) change(ctx context.Context, r request) error {
	if r.key == "/" {
		return fmt.Errorf("%s: this is a whole bucket; name a folder in it", b.name)
	}
	return b.do(ctx, r, accept)
}

// DeleteAll implements Writable. It refuses to empty a whole bucket.
func (b *bucket) DeleteAll(ctx context.Context, key string) error {
	if err := b.Delete(ctx, key); err != nil {
		return err
	}
	return b.eachPage(ctx, key, url.Values{}, func(page listing) error {
		return parallel.Each(ctx, len(page.Keys), slices.Values(page.Keys), func(ctx context.Context, name string) error {
			return b.Delete(ctx, "/"+prefixOf(key)+name)
		})
	})
}
