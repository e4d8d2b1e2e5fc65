/* The least that any node can do: receive ArtDmx for universe 0 and write four duties. */
#include <fcntl.h>
#include <netinet/in.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    const struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(6454)};
    const int sock = socket(AF_INET, SOCK_DGRAM, 0), buffer = 1 << 20;
    int files[4];

    setsockopt(sock, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof buffer);
    if (argc != 5 || bind(sock, (const struct sockaddr *)&address, sizeof address))
        return 1;
    for (int s = 0; s < 4; s++)
        files[s] = open(argv[1 + s], O_WRONLY);
    for (;;) {
        unsigned char packet[1024];
        char text[16];

        if (recv(sock, packet, sizeof packet, 0) < 26 || memcmp(packet, "Art-Net\0\0\x50", 10) ||
            packet[14] || packet[15])
            continue;
        for (int s = 0; s < 4; s++) {
            const long level = packet[18 + 2 * s] << 8 | packet[19 + 2 * s];

            if (pwrite(files[s], text, sprintf(text, "%ld\n", level * 33340 / 65535), 0) < 0)
                return 1;
        }
    }
}
