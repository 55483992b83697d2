package store

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

// Options say how remote stores are reached. The zero value uses the usual endpoints and the user's credentials.
type Options struct {
	// S3Endpoint and GCSEndpoint are the URLs of other servers than Amazon's and Google's.
	S3Endpoint, GCSEndpoint string
	// Anonymous sends no credentials, even where there are some.
	Anonymous bool
	// InstanceMetadata allows credentials to be fetched from a cloud machine's or container's metadata service.
	InstanceMetadata bool
	// Observer, if set, is told the version of each object that the store answers for.
	Observer VersionObserver
}

// IsURL reports whether a name starts with a scheme and "://".
func IsURL(name string) bool {
	scheme, _, found := strings.Cut(name, "://")
	return found && len(scheme) > 1 && !strings.ContainsAny(scheme, `/\. `)
}

// Open finds the store of a local path, or of a URL with the scheme http, https, s3, gs or file. It sends no request,
// and nothing need exist at the location.
func Open(ctx context.Context, name string, options Options) (Location, error) {
	if !IsURL(name) {
		return OnDisk(name), nil
	}
	scheme, rest, _ := strings.Cut(name, "://")
	scheme = strings.ToLower(scheme)
	switch scheme {
	case "http", "https":
		return openWeb(name, options)
	case "s3", "gs":
		return openBucket(ctx, scheme, rest, options)
	case "file":
		path, err := url.PathUnescape(strings.TrimPrefix(rest, "localhost"))
		if len(path) > 2 && path[0] == '/' && path[2] == ':' { // a Windows drive
			path = path[1:]
		}
		return OnDisk(path), err
	}
	return Location{}, errors.New("this kind of URL is not supported; http, https, s3 and gs are")
}

// parseWebURL is url.Parse for http and https, with errors that repeat no secret.
func parseWebURL(text string) (*url.URL, error) {
	parsed, err := url.Parse(text)
	if err != nil || parsed.Host == "" || parsed.Scheme != "http" && parsed.Scheme != "https" {
		return nil, fmt.Errorf("%s: this is not a valid http or https URL", Redact(text))
	}
	return parsed, nil
}

// escape encodes all but slashes and the characters that RFC 3986 leaves unreserved, as S3's signatures require.
func escape(key string) string {
	return strings.ReplaceAll(strings.ReplaceAll(url.QueryEscape(key), "+", "%20"), "%2F", "/")
}
