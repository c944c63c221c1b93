# Run by tmux's pipe-pane: hands what a pane prints to the Panegram bridge, which looks for bells and notices in it.
# Usage: perl listen.pl SOCKET NAME
#
# It ends with the bridge. It never waits for the bridge, because tmux would hoard the output meanwhile.

my ($path, $name) = @ARGV;
$SIG{PIPE} = 'IGNORE';

# AF_UNIX and SOCK_STREAM are both 1. On macOS an address begins with its length.
my $isLinux = $^O eq 'linux';
my $address = $isLinux ? pack('S Z108', 1, $path) : pack('C C Z104', 106, 1, $path);
socket(my $bridge, 1, 1, 0) or exit;
connect($bridge, $address) or exit;
syswrite $bridge, "$name\n";
# F_SETFL and O_NONBLOCK. What the bridge has no room for is dropped.
fcntl($bridge, 4, $isLinux ? 2048 : 4) or exit;

my $both = '';
vec($both, $_, 1) = 1 for fileno STDIN, fileno $bridge;
while (select(my $ready = $both, undef, undef, undef) > 0) {
  # The bridge says nothing, so this is its end.
  exit if vec $ready, fileno $bridge, 1;
  sysread(STDIN, my $output, 65536) or exit;
  syswrite $bridge, $output;
}
