# Untried: this image has never been built.
FROM python:3.11-slim

COPY . /source
RUN pip install --no-cache-dir "/source[redis,s3]" && rm -r /source \
    && useradd --create-home jinqiao && install -d -o jinqiao -m 700 /data

USER jinqiao
ENV JINQIAO_DATA=/data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", \
    "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
ENTRYPOINT ["jinqiao"]
CMD ["serve", "--host", "0.0.0.0"]
