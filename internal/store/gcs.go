package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/google"
)

const storageScope = "https://www.googleapis.com/auth/devstorage.read_write"

// gcs reaches Google Cloud Storage through its XML interface.
type gcs struct {
	url    string
	tokens oauth2.TokenSource // nil for anonymous access
}

func connectGCS(ctx context.Context, bucket string, options Options, transport *http.Transport) (provider, error) {
	endpoint := cmp.Or(options.GCSEndpoint, "https://storage.googleapis.com")
	if emulator := os.Getenv("STORAGE_EMULATOR_HOST"); emulator != "" && options.GCSEndpoint == "" {
		endpoint = emulator
		options.Anonymous = true
		if !strings.Contains(emulator, "://") {
			endpoint = "http://" + emulator
		}
	}
	endpoint, err := endpointURL(endpoint)
	g := &gcs{url: endpoint + "/" + escape(bucket)}
	if err == nil && !options.Anonymous {
		g.tokens, err = googleTokens(ctx, options.InstanceMetadata, transport)
	}
	return g, err
}

// googleTokens looks where Google's libraries do, but asks the metadata service only if that is allowed.
func googleTokens(ctx context.Context, allowMetadata bool, transport http.RoundTripper) (oauth2.TokenSource, error) {
	if token := os.Getenv("GOOGLE_OAUTH_ACCESS_TOKEN"); token != "" {
		return oauth2.StaticTokenSource(&oauth2.Token{AccessToken: token}), nil
	}
	named := os.Getenv("GOOGLE_APPLICATION_CREDENTIALS")
	file := cmp.Or(named, filepath.Join(gcloudFolder(), "application_default_credentials.json"))
	text, err := os.ReadFile(file)
	if err != nil && named == "" {
		if allowMetadata {
			return google.ComputeTokenSource("", storageScope), nil
		}
		return nil, nil
	}
	var stated struct{ Type google.CredentialsType }
	if err == nil {
		err = json.Unmarshal(text, &stated)
	}
	if !allowMetadata { // a credentials file may itself point there
		transport = withoutMetadata{transport}
	}
	// Tokens are renewed long after Open has returned.
	ctx = context.WithValue(context.WithoutCancel(ctx), oauth2.HTTPClient, &http.Client{Transport: transport, Timeout: defaultRetryPolicy.stallTimeout})
	var credentials *google.Credentials
	if err == nil {
		credentials, err = google.CredentialsFromJSONWithType(ctx, text, stated.Type, storageScope)
	}
	if err != nil {
		return nil, fmt.Errorf("the Google credentials in %s: %w", file, err)
	}
	return credentials.TokenSource, nil
}

func gcloudFolder() string {
	home, _ := os.UserHomeDir()
	settings := filepath.Join(home, ".config")
	if runtime.GOOS == "windows" {
		settings = os.Getenv("APPDATA")
	}
	return cmp.Or(os.Getenv("CLOUDSDK_CONFIG"), filepath.Join(settings, "gcloud"))
}

// withoutMetadata refuses requests to the addresses at which clouds serve instance metadata.
type withoutMetadata struct{ http.RoundTripper }

func (w withoutMetadata) RoundTrip(r *http.Request) (*http.Response, error) {
	if isMetadataHost(r.URL.Hostname()) {
		return nil, errors.New("these credentials come from the metadata service; allow that with --instance-metadata")
	}
	return w.RoundTripper.RoundTrip(r)
}

func isMetadataHost(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLinkLocalUnicast() || netip.MustParsePrefix("fd00:ec2::/32").Contains(address)
	}
	host = strings.TrimSuffix(strings.ToLower(host), ".")
	return host == "metadata" || host == "metadata.google.internal"
}

func (g *gcs) bucketURL() string { return g.url }

func (g *gcs) authorize(prepared *http.Request, _ [][]byte) error {
	if g.tokens == nil {
		return nil
	}
	token, err := g.tokens.Token()
	if err != nil {
		cause := strings.Join(strings.Fields(err.Error()), " ")
		return errors.New("no Google credentials could be had (public data needs none: use --anonymous): " + cause)
	}
	token.SetAuthHeader(prepared)
	return nil
}

func (g *gcs) redirected(*http.Response) bool { return false }

func (g *gcs) advice() string {
	if g.tokens == nil {
		return "no credentials were sent: run `gcloud auth application-default login`, or on a cloud machine use --instance-metadata"
	}
	return "check your Google credentials, or use --anonymous for public data"
}
