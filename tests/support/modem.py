"""A serial line with a PPP server at its far end.

    modem.py PORT PIN_FILE COMMAND...

PORT becomes a link to a pseudo-terminal. If PIN_FILE is empty, the line leads straight to COMMAND. Otherwise it leads
to a mobile modem, which prints the commands that it hears and runs COMMAND for a call.
"""
import os
import subprocess
import sys
import tty

port, pin_file, *server = sys.argv[1:]
with open(pin_file, encoding='ascii') as file:
    pin = file.read().strip()
line, terminal = os.openpty()
tty.setraw(terminal)
os.symlink(os.ttyname(terminal), port)


def hear():
    text = b''
    while not text.endswith(b'\r'):
        text += os.read(line, 1)
    os.write(line, text)
    return text.decode('latin-1').strip()


def say(*replies):
    for reply in replies:
        os.write(line, f'\r\n{reply}\r\n'.encode())


def wait_for_call():
    locked = True
    while True:
        command = hear()
        print(command, flush=True)
        if command == 'AT+CPIN?':
            say('+CPIN: SIM PIN' if locked else '+CPIN: READY', 'OK')
        elif command.startswith('AT+CPIN='):
            locked = command != f'AT+CPIN="{pin}"'
            say('+CME ERROR: 16' if locked else 'OK')
        elif command == 'ATI':
            say('Manufacturer: huawei', 'OK')
        elif not command.startswith('ATD'):
            say('OK')
        elif locked:
            say('NO CARRIER')
        else:
            return say('CONNECT 7200000')


if pin:
    wait_for_call()
subprocess.run(server, stdin=line, stdout=line, check=False)
