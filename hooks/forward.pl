# Hands an agent's hook event to the Panegram bridge, and prints the bridge's answer.
# Usage: perl forward.pl AGENT PID [SECONDS] < event.json
#
# Perl with no modules starts in a few milliseconds; curl and Node alone can take longer than a hook may.
# It prints nothing else and always succeeds, so a bridge that is down never disturbs the agent.

my ($agent, $pid, $seconds) = @ARGV;
# For a caller that leaves it in the background, where nothing else would end it.
alarm $seconds if $seconds;
my $path = $0 =~ s{[^/]+/[^/]+$}{control.sock}r;
local $/;
$SIG{PIPE} = 'IGNORE';
binmode $_ for STDIN, STDOUT;
my $event = <STDIN>;

# AF_UNIX and SOCK_STREAM are both 1. On macOS an address begins with its length.
my $address = $^O eq 'linux' ? pack('S Z108', 1, $path) : pack('C C Z104', 106, 1, $path);
socket(my $bridge, 1, 1, 0) or exit;
connect($bridge, $address) or exit;
select $bridge;
$| = 1;
print "POST /v1/hooks/$agent/$pid HTTP/1.0\r\nContent-Length: ", length($event), "\r\n\r\n", $event;
print STDOUT $1 if <$bridge> =~ m{^HTTP/1\.\d 200 .*?\r\n\r\n(.+)}s;
