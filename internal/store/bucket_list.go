package store

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

const maxListedEntries = 10_000_000

// listing is one page of ListObjectsV2.
type listing struct {
	XMLName               xml.Name `xml:"ListBucketResult"`
	Keys                  []string `xml:"Contents>Key"`
	Folders               []string `xml:"CommonPrefixes>Prefix"`
	IsTruncated           bool
	NextContinuationToken string
}

func prefixOf(key string) string { return strings.TrimPrefix(strings.TrimSuffix(key, "/")+"/", "/") }

func (b *bucket) listPage(ctx context.Context, key string, query url.Values) (page listing, err error) {
	query.Set("list-type", "2")
	query.Set("prefix", prefixOf(key))
	err = b.do(ctx, request{method: http.MethodGet, key: key, query: query}, func(response *http.Response) error {
		text, err := readLimited(response.Body, nil, response.ContentLength, maxListingBytes)
		if err == nil {
			page, err = parseListing(text, prefixOf(key))
		}
		return err
	})
	return page, err
}

// parseListing returns names relative to the prefix.
func parseListing(text []byte, prefix string) (page listing, err error) {
	if err := xml.Unmarshal(text, &page); err != nil {
		return listing{}, fmt.Errorf("the server's listing is not that of a bucket: %w", withoutCause(err))
	}
	for _, names := range [][]string{page.Keys, page.Folders} {
		for i, name := range names {
			var inside bool
			names[i], inside = strings.CutPrefix(name, prefix)
			if !inside {
				return listing{}, fmt.Errorf("the server listed %.200q, which is not in the folder", name)
			}
		}
	}
	return page, nil
}

func (b *bucket) eachPage(ctx context.Context, key string, query url.Values, use func(listing) error) error {
	for {
		page, err := b.listPage(ctx, key, query)
		if err == nil {
			err = use(page)
		}
		if err != nil || !page.IsTruncated {
			return err
		}
		if next := page.NextContinuationToken; next == "" || next == query.Get("continuation-token") {
			return fmt.Errorf("%s: the server's listing stops short, and cannot be continued", b.Describe(key))
		}
		query.Set("continuation-token", page.NextContinuationToken)
	}
}

// List implements Store.
func (b *bucket) List(ctx context.Context, key string) (entries []Entry, err error) {
	exists := key == "/"
	err = b.eachPage(ctx, key, url.Values{"delimiter": {"/"}}, func(page listing) error {
		for _, name := range append(page.Keys, page.Folders...) {
			exists = true
			if name, isDir := strings.CutSuffix(name, "/"); isEntryName(name) {
				entries = append(entries, Entry{name, isDir})
			}
		}
		if len(entries) > maxListedEntries {
			return fmt.Errorf("%s: it has over %d entries", b.Describe(key), maxListedEntries)
		}
		return nil
	})
	switch {
	case errors.Is(err, ErrDenied):
		return nil, fmt.Errorf("%w (%w)", err, ErrNoListing)
	case err != nil:
		return nil, err
	case !exists:
		return nil, fmt.Errorf("%s: %w", b.Describe(key), ErrNotFound)
	}
	return sortEntries(entries), nil
}
