package store

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
)

// provider is what differs between S3 and Google Cloud Storage, which share the rest of the protocol.
type provider interface {
	// bucketURL has no slash at its end.
	bucketURL() string
	authorize(prepared *http.Request, body [][]byte) error
	// redirected reports whether a refusal taught the provider where to send the request instead.
	redirected(response *http.Response) bool
	// advice says what a user can do when access is denied.
	advice() string
}

// bucket is an object store. Its keys start with a slash.
type bucket struct {
	*client
	provider provider
	name     string // with its scheme
}

var bucketName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._:-]*$`)

// openBucket takes the key literally, as the providers' own tools do.
func openBucket(ctx context.Context, scheme, rest string, options Options) (Location, error) {
	name, key, _ := strings.Cut(rest, "/")
	if strings.Contains(name, "@") {
		return Location{}, errors.New("a bucket's URL takes no user or key; give credentials in the environment or a profile")
	}
	if !bucketName.MatchString(name) {
		return Location{}, fmt.Errorf("%q is not the name of a bucket", name)
	}
	b := &bucket{name: scheme + "://" + name}
	transport := newTransport()
	connect := connectS3
	if scheme == "gs" {
		connect = connectGCS
	}
	var err error
	if b.provider, err = connect(ctx, name, options, transport); err != nil {
		return Location{}, withoutCause(err)
	}
	b.client = newClient(b, transport)
	b.observer = options.Observer
	b.http.CheckRedirect = func(next *http.Request, earlier []*http.Request) error {
		// A signature is good for one address only.
		if len(earlier) > 5 || next.Method != earlier[0].Method || earlier[0].Header.Get("Authorization") != "" {
			return http.ErrUseLastResponse
		}
		return followRedirect(next, earlier)
	}
	return Location{b, path.Clean("/" + key)}, nil
}

// endpointURL checks a server's address. A bare host means https.
func endpointURL(endpoint string) (string, error) {
	if !strings.Contains(endpoint, "://") {
		endpoint = "https://" + endpoint
	}
	_, err := parseWebURL(endpoint)
	return strings.TrimRight(endpoint, "/"), err
}

// Describe implements Store.
func (b *bucket) Describe(key string) string { return strings.TrimSuffix(b.name+key, "/") }

func (b *bucket) prepare(ctx context.Context, r request) (*http.Request, error) {
	key := r.key
	if r.query != nil { // a listing is a request to the bucket itself
		key = "/"
	}
	prepared, err := http.NewRequestWithContext(ctx, r.method, b.provider.bucketURL()+escape(key), nil)
	if err != nil {
		return nil, err
	}
	prepared.URL.RawQuery = strings.ReplaceAll(r.query.Encode(), "+", "%20")
	prepared.ContentLength = totalLength(r.body)
	if err := b.provider.authorize(prepared, r.body); err != nil {
		return nil, err
	}
	maps.Copy(prepared.Header, r.header) // unsigned, since proxies rewrite them
	return prepared, nil
}

func totalLength(parts [][]byte) (total int64) {
	for _, part := range parts {
		total += int64(len(part))
	}
	return total
}

func (b *bucket) refusal(response *http.Response) error {
	var stated struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(response.Body, 16<<10)).Decode(&stated) // the status alone will do
	var detail string
	if stated.Code != "" {
		detail = fmt.Sprintf(", %.300q", strings.TrimSuffix(stated.Code+": "+stated.Message, ": "))
	}
	err := statusError(response, detail)
	switch {
	case stated.Code == "NoSuchBucket":
		return errors.New("there is no such bucket")
	case b.provider.redirected(response) || stated.Code == "RequestTimeout":
		return transientError{error: withoutCause(err)}
	case errors.Is(err, ErrDenied):
		return fmt.Errorf("%w; %s", err, b.provider.advice())
	}
	return err
}

// Stat implements Store. A folder is a prefix that some key has.
func (b *bucket) Stat(ctx context.Context, key string) (Attributes, error) {
	if key == "/" {
		return Attributes{IsDir: true}, nil
	}
	attributes, err := b.statObject(ctx, key, func(*http.Response) bool { return false })
	if !errors.Is(err, ErrNotFound) {
		return attributes, err
	}
	page, listErr := b.listPage(ctx, key, url.Values{"max-keys": {"1"}})
	switch {
	case listErr != nil && !errors.Is(listErr, ErrDenied):
		return Attributes{}, listErr
	case len(page.Keys) > 0:
		return Attributes{IsDir: true}, nil
	}
	return Attributes{}, err
}
