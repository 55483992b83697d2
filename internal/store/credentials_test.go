package store

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"voxview/internal/store/storetest"
)

func wantRead(t *testing.T, name string, options Options, wantError string) {
	t.Helper()
	got, err := open(t, name, options).ReadAll(t.Context(), nil, 99)
	if wantError == "" && string(got) != "data" || wantError != "" && (err == nil || !strings.Contains(err.Error(), wantError)) ||
		errors.Is(err, ErrNotFound) {
		t.Errorf("%s with %+v gave %q, %v; want error %q", name, options, got, err, wantError)
	}
}

// filledS3 leaves the environment without keys.
func filledS3(t *testing.T) string {
	endpoint := storetest.S3(t)
	for _, name := range []string{"s3://private/a", "s3://public/a"} {
		must(t, open(t, name, Options{}).Put(t.Context(), []byte("data")))
	}
	t.Setenv("AWS_ACCESS_KEY_ID", "")
	return endpoint
}

func TestS3Credentials(t *testing.T) {
	endpoint := filledS3(t)
	wantRead(t, "s3://public/a", Options{}, "")
	wantRead(t, "s3://private/a", Options{}, "no credentials were sent")

	t.Setenv("AWS_ENDPOINT_URL", endpoint+"/wrong")
	must(t, os.WriteFile(os.Getenv("AWS_CONFIG_FILE"), fmt.Appendf(nil, `
[profile lab]
endpoint_url = %s
aws_access_key_id = %s
aws_secret_access_key = %s
[profile stale]
aws_access_key_id = %[2]s
aws_secret_access_key = old
[profile broken]
role_arn = arn:aws:iam::1:role/r
web_identity_token_file = /absent/token
`, endpoint, storetest.AccessKey, storetest.SecretKey), 0o600))
	t.Setenv("AWS_PROFILE", "stale")
	wantRead(t, "s3://public/a", Options{S3Endpoint: endpoint}, "SignatureDoesNotMatch")
	wantRead(t, "s3://public/a", Options{S3Endpoint: endpoint, Anonymous: true}, "")
	t.Setenv("AWS_PROFILE", "broken")
	t.Setenv("AWS_ENDPOINT_URL", endpoint)
	wantRead(t, "s3://private/a", Options{}, "no AWS credentials could be had")
	t.Setenv("AWS_PROFILE", "lab")
	t.Setenv("AWS_ENDPOINT_URL", "")
	private := open(t, "s3://private/a", Options{})
	if got := private.Store.(*bucket).provider.bucketURL(); got != endpoint+"/private" {
		t.Fatalf("the profile's endpoint gave %s", got)
	}
	wantRead(t, "s3://private/a", Options{}, "")
}

// Every metadata address is pointed at a stand-in on loopback, so that not even a failing guard reaches a real one.
func TestMetadataIsAskedOnlyOnRequest(t *testing.T) {
	filledS3(t)
	var asked atomic.Int32
	standIn := serve(t, func(w http.ResponseWriter, r *http.Request) {
		asked.Add(1)
		w.Header().Set("X-Aws-Ec2-Metadata-Token-Ttl-Seconds", "60")
		if strings.HasSuffix(r.URL.Path, "/api/token") || strings.HasSuffix(r.URL.Path, "credentials/") {
			fmt.Fprint(w, "role")
			return
		}
		fmt.Fprintf(w, `{"Code":"Success","AccessKeyId":%q,"SecretAccessKey":%q,"Expiration":"2999-01-01T00:00:00Z",
			"access_token":"good","expires_in":3600,"token_type":"Bearer"}`, storetest.AccessKey, storetest.SecretKey)
	})
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", standIn)
	t.Setenv("GCE_METADATA_HOST", strings.TrimPrefix(standIn, "http://"))
	t.Setenv("AWS_EC2_METADATA_DISABLED", "")
	t.Setenv("AWS_DEFAULTS_MODE", "auto")
	google := serveGCS(t)
	for _, c := range [][2]string{{"s3://private/a", ""}, {"s3://private/a", standIn + "/container"}, {"gs://private/a", ""}} {
		t.Setenv("AWS_CONTAINER_CREDENTIALS_FULL_URI", c[1])
		asked.Store(0)
		wantRead(t, c[0], Options{GCSEndpoint: google}, "--instance-metadata")
		if asked.Load() > 0 {
			t.Errorf("%v: the metadata service was asked unbidden", c)
		}
		wantRead(t, c[0], Options{GCSEndpoint: google, InstanceMetadata: true}, "")
	}
}

func TestMetadataHostsAreRecognised(t *testing.T) {
	for host, want := range map[string]bool{
		"169.254.0.9": true, "fd00:ec2::9": true, "Metadata.Google.Internal.": true, "127.0.0.1": false, "localhost": false,
	} {
		if isMetadataHost(host) != want {
			t.Errorf("%s: want %t", host, want)
		}
	}
}

func TestS3FindsTheRegion(t *testing.T) {
	storetest.S3(t)
	inner := storetest.S3Handler(t)
	options := Options{S3Endpoint: serve(t, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Amz-Bucket-Region", "eu-west-2")
		if strings.Contains(r.Header.Get("Authorization"), "/eu-west-2/") {
			inner.ServeHTTP(w, r)
		} else {
			w.WriteHeader(http.StatusMovedPermanently)
		}
	})}
	must(t, open(t, "s3://private/a", options).Put(t.Context(), []byte("data")))
	wantRead(t, "s3://private/a", options, "")
}

func TestAmazonsAddresses(t *testing.T) {
	for name, want := range map[string]string{
		"lab": "https://lab.s3.eu-west-2.amazonaws.com", "lab.data": "https://s3.eu-west-2.amazonaws.com/lab.data",
	} {
		provider := &s3{bucket: name}
		provider.region.Store(new("eu-west-2"))
		if provider.bucketURL() != want {
			t.Errorf("got %s, want %s", provider.bucketURL(), want)
		}
	}
}

func TestS3OverHTTP2WithACABundle(t *testing.T) {
	storetest.S3(t)
	server := httptest.NewUnstartedServer(storetest.S3Handler(t))
	server.EnableHTTP2 = true
	server.StartTLS()
	defer server.Close()
	bundle := filepath.Join(t.TempDir(), "ca.pem")
	must(t, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	t.Setenv("AWS_CA_BUNDLE", bundle)
	checkReading(t, fill(t, open(t, "s3://private/a", Options{S3Endpoint: server.Listener.Addr().String()})))
}

// serveGCS stands in for Google's storage and token servers.
func serveGCS(t *testing.T) string {
	return serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch token := r.Header.Get("Authorization"); {
		case r.URL.Path == "/token" && r.FormValue("refresh_token") == "refresh":
			w.Header().Set("Content-Type", "application/json")
			fmt.Fprint(w, `{"access_token":"good","token_type":"Bearer","expires_in":3600}`)
		case r.URL.Path == "/public/a" && token == "", r.URL.Path == "/private/a" && token == "Bearer good":
			fmt.Fprint(w, "data")
		default:
			w.WriteHeader(http.StatusUnauthorized)
		}
	})
}

func TestGoogleCredentials(t *testing.T) {
	storetest.Isolate(t)
	options := Options{GCSEndpoint: serveGCS(t)}
	t.Setenv("GCE_METADATA_HOST", strings.TrimPrefix(options.GCSEndpoint, "http://"))
	wantRead(t, "gs://public/a", options, "")
	wantRead(t, "gs://private/a", options, "gcloud auth")
	login := func(refreshToken string) {
		must(t, os.WriteFile(filepath.Join(gcloudFolder(), "application_default_credentials.json"), fmt.Appendf(nil,
			`{"type":"authorized_user","client_id":"c","client_secret":"s","refresh_token":%q,"token_uri":"%s/token"}`,
			refreshToken, options.GCSEndpoint), 0o600))
	}
	login("refresh")
	wantRead(t, "gs://private/a", options, "")
	wantRead(t, "gs://public/a", Options{GCSEndpoint: options.GCSEndpoint, Anonymous: true}, "")
	login("revoked")
	wantRead(t, "gs://private/a", options, "no Google credentials could be had")
	t.Setenv("GOOGLE_APPLICATION_CREDENTIALS", filepath.Join(t.TempDir(), "absent.json"))
	if _, err := Open(t.Context(), "gs://private/a", options); err == nil || errors.Is(err, ErrNotFound) {
		t.Errorf("an absent credentials file gave %v", err)
	}
	t.Setenv("GOOGLE_OAUTH_ACCESS_TOKEN", "good")
	wantRead(t, "gs://private/a", options, "")
	t.Setenv("STORAGE_EMULATOR_HOST", options.GCSEndpoint)
	if got := open(t, "gs://public/a", Options{}).Store.(*bucket).provider.(*gcs); got.url != options.GCSEndpoint+"/public" || got.tokens != nil {
		t.Errorf("the emulator gave %+v", got)
	}
}
